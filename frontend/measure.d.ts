/** Where an axis starts and ends in its plot, in pixels, and its range. */
type AxisPixels = { from: number; to: number; range: Span };

interface Measure {
  toggle(): void;
  show(view: TimeView): void;
}

interface PeakloopShared {
  // measure.js
  axisPixels(plot: PlotElement, kind: "x" | "y", index: number): AxisPixels;
  valueAt(curve: Props, time: number): number | null | undefined;
  Measure: new (plot: PlotElement, button: string, signal: AbortSignal) => Measure;
}
