// Shows a draft in the editor's page: which fields apply, their texts, and the remarks on them.
Peakloop.EditorForm = class {
  #sent = new Map();

  constructor(root) {
    this.root = root;
    this.fields = new Map(this.all("[data-path]").map((field) => [field.dataset.path, field]));
    root.addEventListener("focusin", ({ target }) => this.#light(target.closest("[data-part]")));
    root.addEventListener("pointerdown", ({ target }) => this.#light(target.closest("[data-part]")));
    const top = root.querySelector("#editor-top");
    new ResizeObserver(() => root.style.setProperty("--editor-top", `${top.offsetHeight}px`)).observe(top);
  }

  all(selector, within = this.root) {
    return [...within.querySelectorAll(selector)];
  }

  /** Sets a prop of a field's part, unless it has that value already. */
  #set(part, path, prop, value) {
    const [key, text] = [`${part} ${path}`, JSON.stringify(value ?? null)];
    if ((this.#sent.get(key) ?? "null") === text) return;
    this.#sent.set(key, text);
    dash_clientside.set_props({ editor: part, path }, { [prop]: value ?? null });
  }

  #isTable = (path) => this.fields.get(path).classList.contains("editor-table");

  write(path, value) {
    if (this.fields.has(path) && !this.#isTable(path)) {
      dash_clientside.set_props({ editor: "field", path }, { value });
    }
  }

  /** Hides what does not apply to the chosen types, and says what each fold holds. */
  arrange(texts) {
    for (const part of this.all("[data-when]")) {
      const conditions = Object.entries(JSON.parse(part.dataset.when));
      part.hidden = !conditions.every(([path, tags]) => tags.includes(texts[path]));
    }
    for (const [path, field] of this.fields) {
      field.toggleAttribute("data-set", !["", field.dataset.default].includes(texts[path]));
    }
    const unbroken = (field) => field.dataset.title.replaceAll(" ", "\xa0");
    for (const fold of this.all(".editor-more")) {
      const titles = (selector) => [
        ...new Set(this.all(`${selector}:not([hidden])`, fold).map(unbroken)),
      ];
      const set = titles("[data-set]");
      const rest = titles("[data-path]").filter((title) => !set.includes(title));
      const inside = fold.querySelector(".editor-inside");
      fold.hidden = set.length + rest.length === 0;
      inside.dataset.changed = set.join(" · ");
      inside.dataset.rest = (set.length && rest.length ? " · " : "") + rest.join(" · ");
    }
  }

  annotate({ errors, advice, tables }) {
    for (const [path, field] of this.fields) {
      const isNew = errors[path] || advice[path] ? !field.hasAttribute("data-remark") : false;
      field.toggleAttribute("data-remark", Boolean(errors[path] || advice[path]));
      if (isNew) field.closest("details")?.setAttribute("open", "");
      if (this.#isTable(path)) this.#set("table", path, "children", tables[path]);
      const hasOwnSlot = field.querySelector("textarea, input:not([type=radio])");
      if (hasOwnSlot) this.#set("field", path, "error", errors[path]);
      const fault = !hasOwnSlot && errors[path];
      field.toggleAttribute("data-fault", Boolean(fault));
      this.#set("note", path, "children", fault || advice[path]);
    }
  }

  /** Opens and focuses the field that holds a path, or else the first one inside it. */
  reveal(path) {
    const shown = [...this.fields].filter(([, field]) => !field.hidden);
    const [, field] =
      shown.find(([own]) => `${path.replaceAll("[", ".")}.`.startsWith(`${own}.`)) ??
      shown.find(([own]) => own.startsWith(`${path}.`)) ??
      [];
    if (!field) return;
    field.closest("details")?.setAttribute("open", "");
    field.scrollIntoView({ block: "center" });
    const control = field.querySelector("input:checked") ?? field.querySelector("input, textarea, button");
    control.focus({ preventScroll: true });
  }

  #light(section) {
    if (!section) return;
    for (const block of this.all("#editor-loop button")) {
      block.ariaCurrent = block.dataset.action === `go:${section.dataset.part}` ? "true" : null;
    }
  }

  /** Sets the line beside the title. */
  status(text, tone, action) {
    const badge = Object.assign(document.createElement(action ? "button" : "span"), {
      className: `status status-${tone}`,
      textContent: text,
    });
    if (action) badge.dataset.action = action;
    const line = this.root.querySelector("#editor-status");
    if (line.textContent !== text) line.replaceChildren(badge);
  }

  /** Shows a line under the title, with buttons given as {label: action}. No text removes it. */
  banner(text, buttons = {}) {
    const parts = Object.entries(buttons).map(([label, action]) => {
      const button = Object.assign(document.createElement("button"), { textContent: label });
      button.dataset.action = action;
      return button;
    });
    const words = Object.assign(document.createElement("span"), { textContent: text });
    this.root.querySelector("#editor-banner").replaceChildren(...(text ? [words, ...parts] : []));
  }
};
