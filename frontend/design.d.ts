interface PeakloopShared {
  // design-jobs.js
  /**
   * Resolves to the REST record at `route` once its work has ended, or to null if the page is left
   * first. Meanwhile the `.design-waiting` inside `holder` shows the progress.
   */
  awaitWork(
    route: string,
    label: string,
    holder: Element,
    life: AbortSignal,
  ): Promise<Props | null>;
  /** Likewise for a design and then its runs. */
  awaitDesign(id: string, holder: Element, life: AbortSignal): Promise<Props | null>;

  // editor-design.js
  markDesigned(
    fields: Map<string, HTMLElement>,
    designed: Record<string, { text: string; reason: string }>,
    texts: Record<string, string>,
  ): void;

  // editor-files.js
  readFile(file: File, use: (file: { name: string; content: string }) => void): void;
}
