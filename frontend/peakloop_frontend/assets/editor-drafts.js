// Keeps unsaved drafts in the browser. IndexedDB outlives the tab and has room for long tables.
// A second copy in sessionStorage is written at once, and keeps two tabs' drafts apart.
Peakloop.drafts = (() => {
  const NAME = "peakloop-drafts";
  const slot = (key) => `${NAME}:${Peakloop.url("/")}${key}`;
  let opening;

  function finished(request) {
    return new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  }

  async function open() {
    const request = indexedDB.open(slot(""), 1);
    request.onupgradeneeded = () => request.result.createObjectStore("drafts", { keyPath: "key" });
    return finished(request);
  }

  async function ask(method, argument) {
    const transaction = (await (opening ??= open())).transaction("drafts", "readwrite");
    const request = transaction.objectStore("drafts")[method](argument);
    transaction.commit();
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    return request.result;
  }

  /** Storage can be full, or forbidden. */
  function attempt(action) {
    try {
      return action();
    } catch {
      return undefined;
    }
  }

  return {
    /** Rejects if the draft would not outlive the tab. */
    keep(draft) {
      attempt(() => {
        sessionStorage.removeItem(slot(draft.key));
        sessionStorage.setItem(slot(draft.key), JSON.stringify(draft));
      });
      return ask("put", structuredClone(draft));
    },
    async find(key) {
      const own = attempt(() => JSON.parse(sessionStorage.getItem(slot(key))));
      return own ?? ask("get", key).catch(() => undefined);
    },
    drop(key) {
      attempt(() => sessionStorage.removeItem(slot(key)));
      return ask("delete", key).catch(() => undefined);
    },
    async all(prefix) {
      const drafts = await ask("getAll").catch(() => []);
      return drafts.filter(({ key }) => key.startsWith(prefix)).sort((a, b) => b.at - a.at);
    },
  };
})();
