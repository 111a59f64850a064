// Owns the editor's draft. The server only remarks on it, so no late answer can undo typing.
(() => {
  const PAUSE_MS = 250;
  const FILE_TYPES = { scenario: ".yaml,.yml,.json,.mat", plant: ".mat", table: ".csv,.tsv,.txt,.dat,.xlsx,.xlsm,.lvm,.log,.prn" };
  const set = (id, props) => dash_clientside.set_props(id, props);
  let editor;

  class Editor {
    /** `texts` holds each field as typed. `yaml` is null unless the last edit was made there. */
    constructor(root, origin, life) {
      Object.assign(this, { root, origin, life, form: new Peakloop.EditorForm(root) });
      this.draft = { texts: { ...origin.texts }, yaml: null, revision: origin.revision };
      this.visit = crypto.getRandomValues(new Uint32Array(2)).join("");
      this.edits = 0;
      this.marks = origin.designed;
      root.addEventListener("input", ({ target }) => this.typed(target));
      // Menus and dialogs are drawn outside the page's element.
      addEventListener("click", (event) => this.clicked(event), { signal: life });
      addEventListener("keydown", (event) => this.pressed(event), { signal: life });
      addEventListener("online", () => this.send("review"), { signal: life });
      addEventListener("beforeunload", (event) => this.atRisk && event.preventDefault(), { signal: life });
    }

    get serial() {
      return `${this.visit}-${this.edits}`;
    }

    get isChanged() {
      const { texts, yaml } = this.draft;
      return yaml !== null || Object.keys(texts).some((path) => texts[path] !== this.origin.texts[path]);
    }

    async start() {
      const { field } = Peakloop.query();
      this.form.arrange(this.draft.texts);
      const unsaved = await Peakloop.drafts.find(this.origin.key);
      const kept = unsaved ?? history.state?.ran;
      if (kept && !this.edits) {
        if (!unsaved) this.ranAt = this.edits + 1;
        this.replace({ ...kept, texts: { ...this.origin.texts, ...kept.texts } });
        const what = unsaved ? "your unsaved changes" : "the changes that you ran";
        const text = `Restored ${what} (${Peakloop.formatTime(new Date(kept.at))}).`;
        this.form.banner(text, { "Discard them": "discard", Close: "dismiss" });
      } else this.send("review");
      if (field) this.form.reveal(field);
    }

    typed(control) {
      const path = control.closest("[data-path]")?.dataset.path;
      if (path) this.draft = { ...this.draft, texts: { ...this.draft.texts, [path]: control.value }, yaml: null };
      else if (control.id === "editor-yaml") this.draft = { ...this.draft, yaml: control.value };
      else return;
      // An undo would now take this typing with it.
      if (this.before) this.actions.dismiss();
      this.changed(PAUSE_MS);
    }

    replace({ texts, yaml, revision }) {
      this.take(texts);
      this.draft = { texts, yaml, revision };
      if (yaml !== null) set("editor-yaml", { value: yaml });
      this.changed(0);
    }

    take(texts) {
      for (const [path, text] of Object.entries(texts)) {
        if (text !== this.draft.texts[path]) this.form.write(path, text);
      }
      this.draft = { ...this.draft, texts };
    }

    changed(pause) {
      this.edits += 1;
      this.form.arrange(this.draft.texts);
      // Until the server has brought the other view in step, an edit there would undo this one.
      this.hold({ form: this.draft.yaml !== null, yaml: this.draft.yaml === null });
      this.keep();
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.life.aborted || this.send("review"), pause);
    }

    hold({ form, yaml }) {
      this.root.querySelector("#editor-form").inert = form;
      this.root.querySelector("#editor-yaml").readOnly = yaml;
      this.root.toggleAttribute("data-busy", form || yaml);
    }

    async keep() {
      if (this.edits === this.ranAt) return;
      if (history.state?.ran) history.replaceState(null, "");
      const { key } = this.origin;
      const href = Peakloop.url(Peakloop.path(), { ...Peakloop.query(), field: null });
      try {
        if (this.isChanged) await Peakloop.drafts.keep({ ...this.draft, key, href, at: Date.now() });
        else await Peakloop.drafts.drop(key);
        this.atRisk = false;
      } catch {
        if (!this.atRisk) Peakloop.notify("This browser cannot keep drafts. Save before you leave.");
        this.atRisk = true;
      }
    }

    send(request, option = "") {
      const { serial, draft, origin, marks: designed } = this;
      set(`editor-${request}`, { data: { ...draft, source: origin.source, designed, serial, option, at: Date.now() } });
    }

    remark(remarks) {
      if (remarks.serial !== this.serial) return;
      const { problems, locked, texts, yaml } = (this.remarks = remarks);
      if (texts) {
        this.take(texts);
        this.form.arrange(texts);
        this.keep();
      }
      if (yaml !== null) set("editor-yaml", { value: yaml });
      set("editor-yaml-problems", { children: problems.join("\n") });
      this.form.annotate(remarks);
      Peakloop.markDesigned(this.form.fields, this.marks, this.draft.texts);
      this.hold({ form: locked, yaml: false });
      this.root.removeAttribute("data-busy");
      if (locked) {
        set("editor-view", { value: "YAML" });
        this.form.banner("The form waits until the YAML is corrected.", { "Drop the YAML edit": "unlock" });
      } else if (this.root.hasAttribute("data-locked")) this.form.banner();
      this.root.toggleAttribute("data-locked", locked);
      this.showStatus();
    }

    refuse(remarks) {
      this.actions.close();
      this.remark(remarks);
      Peakloop.notify("Correct the marked problems first.");
      this.actions.problem();
    }

    /** The run now holds the work, so the address opens afresh. Only Back returns to the draft. */
    ran({ serial, href }) {
      if (serial !== this.serial || this.origin.source.scenario_id) return Peakloop.go(href);
      if (this.isChanged) history.replaceState({ ran: { ...this.draft, at: Date.now() } }, "");
      this.ranAt = this.edits;
      return this.leave(href);
    }

    async leave(href) {
      if (this.isLeaving) return;
      this.isLeaving = true;
      await Peakloop.drafts.drop(this.origin.key);
      Peakloop.go(href);
    }

    showStatus() {
      const count = this.remarks.problems.length;
      if (count) this.form.status(`${count} problem${count > 1 ? "s" : ""}`, "failed", "problem");
      else {
        const text = !this.origin.source.scenario_id ? "Ready to run" : this.isChanged ? "Unsaved changes" : "Saved";
        if (Object.keys(this.remarks.advice).length) this.form.status(`${text}, with advice`, "diverged", "problem");
        else this.form.status(text, text === "Unsaved changes" ? "running" : "succeeded");
      }
    }

    /** Applies a change that was not typed, and offers to undo it. */
    patch({ texts, yaml = null, revision = this.draft.revision, message }) {
      this.actions.close();
      this.before = this.draft;
      this.root.removeAttribute("data-locked");
      this.replace({ texts: { ...this.draft.texts, ...texts }, yaml, revision });
      this.form.banner(message, { Undo: "undo", Close: "dismiss" });
    }

    async awaitDesign(id) {
      this.actions.dismiss();
      // The design answers the draft as it was, so the draft waits for it.
      const parts = this.form.all("#editor-columns, #editor-header");
      for (const part of parts) part.inert = true;
      const design = await Peakloop.awaitWork(`/designs/${id}`, "Designing", this.root, this.life);
      for (const part of parts) part.inert = false;
      if (design && design.status !== "cancelled") this.send("designed", id);
    }

    designed(marks) {
      this.marks = marks;
    }

    saved(origin) {
      this.actions.close();
      Peakloop.drafts.drop(this.origin.key);
      history.replaceState(null, "", origin.href);
      Peakloop.setQuery({});
      this.origin = origin;
      this.actions.dismiss();
      // Whatever was typed during the save is a draft of the new revision.
      const current = origin.serial === this.serial ? { texts: origin.texts, yaml: null } : this.draft;
      this.replace({ ...current, revision: origin.revision });
    }

    pick(kind) {
      Peakloop.chooseFile(FILE_TYPES[kind], (file) => {
        if (this.life.aborted) return;
        if (kind === "table") set("editor-table-pasted", { value: "" });
        set(kind === "table" ? "editor-table-file" : "editor-file", { data: { ...file, kind, at: Date.now() } });
      });
    }

    /** By `data-action`. Any other action is a request to the server. */
    actions = {
      go: (part) => this.form.reveal(part),
      pick: (kind) => this.pick(kind),
      patch: (json) => this.patch(JSON.parse(json)),
      clear: (path) => this.patch({ texts: { [path]: "" }, message: "Removed the table." }),
      unlock: () => this.patch({ message: "Dropped the YAML edit." }),
      discard: () => this.patch({ ...this.origin, message: "Discarded your changes." }),
      table: (path) => {
        set("editor-table-path", { data: path });
        set("editor-table", { opened: true });
      },
      close: () => ["editor-dialog", "editor-table"].forEach((id) => set(id, { opened: false })),
      undo: () => {
        this.replace(this.before);
        this.actions.dismiss();
      },
      dismiss: () => {
        this.before = null;
        this.form.banner();
      },
      problem: () => {
        const first = this.root.querySelector("[data-remark]");
        if (first) this.form.reveal(first.dataset.path);
        else this.root.querySelector("#editor-yaml").focus();
      },
    };

    clicked({ target }) {
      const source = target.closest("[data-action]:not(:disabled)");
      if (!source) return;
      const [, name, option] = source.dataset.action.match(/(\w+):?(.*)/s);
      if (name in this.actions) this.actions[name](option);
      else this.send(name, option);
    }

    pressed(event) {
      const action = (event.ctrlKey || event.metaKey) && { s: "save", Enter: "run" }[event.key];
      if (!action) return;
      event.preventDefault();
      this.form.all(`#editor-header [data-action^=${action}]`).pop().click();
    }
  }

  dash_clientside.editor = {
    async start(origin) {
      const root = await Peakloop.claim("editor");
      editor = new Editor(root, origin, Peakloop.thisPage());
      await editor.start();
    },
    remark: (remarks) => void (remarks && editor.remark(remarks)),
    answer(answer) {
      const { props = {}, ...calls } = answer ?? {};
      for (const [id, changes] of Object.entries(props)) set(id, changes);
      for (const [method, argument] of Object.entries(calls)) editor[method](argument);
    },
  };
})();
