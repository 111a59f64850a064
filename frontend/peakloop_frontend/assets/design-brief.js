// Owns the draft of a new design. The server only answers it, so no late answer can undo typing.
(() => {
  const PAUSE_MS = 300;
  const FILE_TYPES = ".csv,.tsv,.txt,.dat,.xlsx,.xlsm,.lvm,.log,.prn,.mat,.yaml,.yml,.json";
  const OF_LOG = /^(column|log)\./;

  class Brief {
    edits = 0;
    timer = 0;
    /** Whether a design or a fit is on its way. */
    isWorking = false;
    /** @type {{name: string, content: string} | undefined} */
    file;

    /** @param {HTMLElement} root @param {Props} draft @param {AbortSignal} life */
    constructor(root, draft, life) {
      this.root = root;
      this.draft = draft;
      this.life = life;
      root.addEventListener("input", (event) => this.typed(event));
      root.addEventListener("click", (event) => this.clicked(event));
      root.addEventListener("keydown", (event) => {
        if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) this.act("design");
      });
      // On the window, or a file that just misses the page would replace it.
      for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
        addEventListener(name, (event) => this.dragged(event), { signal: life });
      }
      const kept = history.state?.brief;
      if (kept) this.draft = kept;
      this.arrange();
      if (kept) this.send("open", { kept: true });
      else if (draft.origin) this.send("review");
    }

    /** @param {string} selector */
    all(selector) {
      return /** @type {HTMLElement[]} */ ([...this.root.querySelectorAll(selector)]);
    }

    /** @param {string} request @param {Props} [extra] */
    send(request, extra) {
      const data = { draft: this.draft, serial: this.edits, at: Date.now(), ...extra };
      if (!this.life.aborted) dash_clientside.set_props(`brief-${request}`, { data });
    }

    /** @param {Event} event */
    typed({ target }) {
      const { name, value } = /** @type {HTMLInputElement} */ (target);
      if (!name) return;
      this.draft = { ...this.draft, texts: { ...this.draft.texts, [name]: value } };
      if (!OF_LOG.test(name)) this.changed(PAUSE_MS);
    }

    /** @param {number} pause */
    changed(pause) {
      this.edits += 1;
      this.arrange();
      this.root.toggleAttribute("data-busy", true);
      clearTimeout(this.timer);
      this.timer = setTimeout(() => {
        this.keep();
        this.send("review");
      }, pause);
    }

    /** With this page's place in the browser's history, so Back and a reload both find it. */
    keep() {
      if (!this.life.aborted) history.replaceState({ brief: this.draft }, "");
    }

    /** Shows the chosen goal's fields, and lets its rows take the names that are typed above. */
    arrange() {
      const { texts, rows } = this.draft;
      this.root.dataset.chosen = texts["command.type"];
      rows.commands.forEach((/** @type {string} */ channel, /** @type {number} */ at) => {
        const [name, unit] = ["name", "unit"].map((part) => texts[`${channel}.${part}`]?.trim());
        const title = name ? JSON.stringify(unit ? `${name} (${unit})` : name) : "";
        this.root.style.setProperty(`--command-${at + 1}`, title);
      });
    }

    /** @param {MouseEvent} event */
    clicked({ target, detail: clicks }) {
      if (clicks > 1) return;
      const source = /** @type {Element} */ (target).closest("[data-action]:not(:disabled)");
      const [action, option] = source?.getAttribute("data-action")?.split(":") ?? [];
      if (action) this.act(action, option);
    }

    /** @param {string} action @param {string} [preset] */
    act(action, preset) {
      if (this.isWorking) return;
      if (action === "choose") Peakloop.chooseFile(FILE_TYPES, (file) => this.open(file));
      else if (action === "reread" && this.file) this.open(this.file, /^column\./);
      else if (action === "fit") this.send("fit", { file: this.file });
      else if (action === "design") {
        // A review would wipe out what a refusal says of the empty fields.
        clearTimeout(this.timer);
        this.edits += 1;
        this.keep();
        this.send("design");
      } else this.send("open", { preset });
    }

    /** @param {DragEvent} event */
    dragged(event) {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      this.root.toggleAttribute("data-dragging", event.type === "dragover");
      const file = event.dataTransfer.files[0];
      if (event.type === "drop" && file) Peakloop.readFile(file, (read) => this.open(read));
    }

    /** @param {{name: string, content: string}} file @param {RegExp} stale */
    open(file, stale = OF_LOG) {
      const texts = Object.entries(this.draft.texts).filter(([key]) => !stale.test(key));
      this.draft = { ...this.draft, texts: Object.fromEntries(texts) };
      this.file = file;
      this.root.toggleAttribute("data-busy", true);
      this.send("file", { file });
    }

    /** @param {Props} answer */
    answer({ serial = this.edits, parts = {}, draft, texts, rows, errors, refused, ...work }) {
      if (serial !== this.edits) return;
      this.root.removeAttribute("data-busy");
      for (const [id, children] of Object.entries(parts))
        dash_clientside.set_props(id, { children });
      const ofLog = Object.entries(this.draft.texts).filter(([key]) => OF_LOG.test(key));
      const next = draft ?? this.draft;
      const merged = { ...Object.fromEntries(ofLog), ...next.texts, ...texts };
      this.draft = { ...next, rows: rows ?? next.rows, texts: merged };
      this.arrange();
      if (draft) this.changed(0);
      if (errors || work.designing || work.fitting) this.mark(errors ?? {}, refused);
      if (work.designing) this.design(work.designing);
      if (work.fitting) this.fit(work.fitting);
    }

    /** @param {Record<string, string>} errors By key. @param {boolean} goThere */
    mark(errors, goThere) {
      for (const old of this.all("[data-faulty]")) {
        old.removeAttribute("data-faulty");
        old.ariaInvalid = null;
      }
      for (const list of this.all(".brief-problems")) list.replaceChildren();
      const places = Object.entries(errors).map(([key, message]) => {
        const [field] = this.all(`[name="${CSS.escape(key)}"]`);
        const [general] = this.all(key === "log" ? "#brief-fitting" : "#brief-go .brief-section");
        const section = field?.closest(".brief-section") ?? general;
        const label = field?.ariaLabel ?? (section?.matches("details *") && fieldLabel(field));
        const line = document.createElement("div");
        line.textContent = label ? `${label}. ${message}` : message;
        section?.querySelector(":scope > .brief-problems")?.append(line);
        section?.closest("details")?.setAttribute("open", "");
        field?.toggleAttribute("data-faulty", true);
        field?.setAttribute("aria-invalid", "true");
        return { field, line };
      });
      if (!goThere) return;
      places[0]?.line.scrollIntoView({ block: "center" });
      places[0]?.field?.focus({ preventScroll: true });
    }

    /** @param {string} selector @param {(holder: HTMLElement) => Promise<Props | null>} wait */
    async work(selector, wait) {
      this.isWorking = true;
      const ended = await wait(this.all(selector)[0] ?? this.root);
      this.isWorking = false;
      return ended;
    }

    /** @param {string} id */
    async design(id) {
      const ended = await this.work("#brief-go", (holder) =>
        Peakloop.awaitDesign(id, holder, this.life),
      );
      if (ended?.status === "succeeded") Peakloop.go(Peakloop.url(`/designs/${id}`));
      else if (ended?.status === "failed") this.send("refusal", { problems: problemsOf(ended) });
    }

    /** @param {string} id */
    async fit(id) {
      const ended = await this.work("#brief-fitting", (holder) =>
        Peakloop.awaitWork(`/fits/${id}`, "Fitting", holder, this.life),
      );
      if (ended?.status === "succeeded") {
        this.all("#brief-log details")[0]?.removeAttribute("open");
        this.root.toggleAttribute("data-busy", true);
        this.send("fitted", { fit: id });
      } else if (ended?.status === "failed") {
        const messages = problemsOf(ended).map(({ message }) => message);
        this.mark({ log: messages.join(" ") }, true);
      }
    }
  }

  /** @param {HTMLElement | undefined} field */
  const fieldLabel = (field) => /** @type {HTMLInputElement} */ (field)?.labels?.[0]?.textContent;

  /** @param {Props} work @returns {Props[]} */
  const problemsOf = (work) =>
    work.problems?.length ? work.problems : [{ path: "", message: work.message }];

  /** @type {Brief | undefined} */
  let brief;

  dash_clientside.brief = {
    /** @param {Props} draft */
    async start(draft) {
      const root = await Peakloop.claim("brief");
      brief = new Brief(root, draft, Peakloop.thisPage());
      root.toggleAttribute("data-ready", true);
    },
    /** @param {Props | null} answer */
    answer: (answer) => void (answer && brief?.answer(answer)),
  };
})();
