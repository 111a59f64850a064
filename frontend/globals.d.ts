// What browser scripts find in the global scope. A script that adds to `Peakloop` declares its part
// in a .d.ts file beside this one, by opening `interface PeakloopShared` again.

/** Data whose shape the server or a library sets, such as a reply or a component's props. */
// biome-ignore lint/suspicious/noExplicitAny: the one name for values that are typed elsewhere
type Untyped = any;
type Props = Record<string, Untyped>;
type Span = [from: number, to: number];
type Query = Record<string, string | number | boolean | null | undefined>;
type Callbacks = Record<string, (...values: Untyped[]) => unknown>;

/** An element that Plotly has drawn in. */
interface PlotElement extends HTMLElement {
  data: Props[];
  layout: Props;
  on(event: `plotly_${string}`, listener: (details: Untyped) => void): void;
  removeAllListeners(event: `plotly_${string}`): void;
}

type PlotTarget = HTMLElement | string;

/** Its script is deferred, so wait for `Peakloop.ready`. */
declare var Plotly: {
  newPlot(target: PlotTarget, data: Props[], layout?: Props, config?: Props): Promise<PlotElement>;
  react(target: PlotTarget, data: Props[], layout?: Props, config?: Props): Promise<PlotElement>;
  relayout(target: PlotTarget, changes: Props): Promise<PlotElement>;
  restyle(target: PlotTarget, changes: Props, traces?: number | number[]): Promise<PlotElement>;
  toImage(target: PlotTarget, options: Props): Promise<string>;
  purge(target: PlotTarget): void;
  Plots: { resize(target: PlotTarget): void };
};

declare var React: {
  createElement(type: unknown, props?: Props | null, ...children: unknown[]): unknown;
  useSyncExternalStore<T>(subscribe: (notify: () => void) => () => void, read: () => T): T;
};

/** Any other member is a page's namespace of clientside callbacks. */
declare var dash_clientside: {
  set_props(id: string | Props, props: Props): void;
  no_update: object;
  PreventUpdate: object;
  callback_context: {
    triggered: { prop_id: string; value: Untyped }[];
    triggered_id?: string | Props;
    inputs_list: Untyped[];
    states_list: Untyped[];
    outputs_list: Untyped;
  };
  [namespace: string]: Props;
};
declare var dash_component_api: { getLayout(id: string | Props): Untyped };
declare var dashAgGridComponentFunctions: Callbacks | undefined;
declare var dashAgGridFunctions: Callbacks | undefined;
declare var dashMantineFunctions: Callbacks | undefined;

/** A status event of `/api/v1/events`. */
type RunEvent = Props & { id: string; status: string; steps: number; steps_done: number };
/** One channel in order of step, with null for a value that is not finite. */
type Series = { k: number[]; values: (number | null)[] };
/** What time plots show. live-figure.js lists the members. */
type TimeView = Props & { panels: Props[]; range: Span };
type Draft = Props & { key: string };

interface Feed {
  follow(channels: string[]): void;
  focus(windowOf: (status: RunEvent) => Span | null): void;
  status(id: string): RunEvent | undefined;
  hasData(id: string): boolean;
  series(id: string, channel: string): Series;
}

interface TimePlot {
  readonly isScaled: boolean;
  redraw(): Promise<void>;
  reset(): void;
}

interface PeakloopShared {
  // _core.js
  url(path: string, query?: Query): string;
  apiUrl(path: string, query?: Query): string;
  path(): string;
  query(): Record<string, string | undefined>;
  setQuery(changes: Query): void;
  go(href: string, options?: { replace?: boolean }): void;
  api(route: string, parameters?: Query, signal?: AbortSignal): Promise<Untyped>;
  notify(message: string, color?: string): void;
  formatNumber(value: number | null | undefined, digits?: number): string;
  formatTime(iso: string | null | undefined): string;
  ready: Promise<unknown>;
  thisPage(): AbortSignal;
  update(id: string | Props, props: Props): void;
  claim(id: string): Promise<HTMLElement>;

  // live-*.js
  stream(options: {
    runs: string[];
    parameters: Query;
    signal: AbortSignal;
    onStatus(run: RunEvent): void;
    onSamples?(samples: Props): void;
    onTrouble?(sentence: string | null): void;
  }): void;
  Feed: new (options: {
    runs: string[];
    signal: AbortSignal;
    onData(): void;
    onStatus?(run: RunEvent): void;
    onTrouble?(sentence: string | null): void;
  }) => Feed;
  isActive(run: { status: string }): boolean;
  countBelow(ascending: number[], bound: number): number;
  timeFigure(view: TimeView, heldRanges?: Record<string, Span>): { data: Props[]; layout: Props };
  PLOT_CONFIG: Props;
  TimePlot: new (
    element: HTMLElement,
    options: {
      view(): TimeView | null;
      onZoom(range: Span | null): void;
      signal: AbortSignal;
      onDrawn?(view: TimeView): void;
    },
  ) => TimePlot;

  // compare-cursor.js
  Cursor: new (
    plot: HTMLElement,
    layer: HTMLElement,
    signal: AbortSignal,
  ) => { show(view: TimeView): void };

  // editor-files.js and editor-drafts.js
  chooseFile(accept: string, use: (file: { name: string; content: string }) => void): void;
  drafts: {
    keep(draft: Draft): Promise<unknown>;
    find(key: string): Promise<Draft | undefined>;
    drop(key: string): Promise<unknown>;
    all(prefix: string): Promise<Draft[]>;
  };
}

declare var Peakloop: PeakloopShared;
