// Marks the editor's fields that still hold what a design chose, each with the design's reason.
Peakloop.markDesigned = (fields, designed, texts) => {
  for (const [path, field] of fields) {
    const mark = designed[path];
    const isDesigned = mark !== undefined && mark.text === texts[path];
    field.toggleAttribute("data-designed", isDesigned);
    if (isDesigned) field.style.setProperty("--reason", `"${CSS.escape(mark.reason)}"`);
  }
};
