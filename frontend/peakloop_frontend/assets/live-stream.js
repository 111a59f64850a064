// One event stream for any number of runs, which resumes where it stopped.

/**
 * Calls `onStatus` and `onSamples` with each event's data, until the runs end or `signal` fires.
 * `onTrouble` gets a sentence while the stream is down, and null when it is back.
 */
Peakloop.stream = function ({ runs, parameters, signal, onStatus, onSamples, onTrouble = () => {} }) {
  const FIRST_WAIT = 250;
  const LONGEST_WAIT = 3000;
  const REFUSALS = [401, 403, 404, 422];
  let source, timer, position;
  let wait = FIRST_WAIT;
  let ended = false;

  function close() {
    clearTimeout(timer);
    source?.close();
  }

  function end() {
    ended = true;
    close();
  }

  function open() {
    close();
    // A browser allows six connections to a server, so hidden tabs give theirs up.
    if (ended || document.hidden) return;
    const address = new URL(Peakloop.apiUrl("/events"), location.href);
    address.search = new URLSearchParams({ ...parameters, runs: runs.join(",") });
    if (position) address.searchParams.set("last_event_id", position);
    source = new EventSource(address);
    const handle = (listener) => (event) => {
      position = event.lastEventId || position;
      wait = FIRST_WAIT;
      listener(JSON.parse(event.data));
    };
    source.addEventListener("open", () => onTrouble(null));
    source.addEventListener("status", handle(onStatus));
    source.addEventListener("samples", handle(onSamples));
    source.addEventListener("end", end);
    source.addEventListener("error", recover);
  }

  async function recover() {
    close();
    onTrouble("The connection to the server was lost. Trying again…");
    // An EventSource does not say why it failed, so ask whether the runs can still be read.
    try {
      await Promise.all(runs.map((id) => Peakloop.api(`/runs/${id}`, {}, signal)));
    } catch (error) {
      if (REFUSALS.includes(error.status)) {
        end();
        onTrouble(error.message);
      }
    }
    timer = setTimeout(open, wait);
    wait = Math.min(2 * wait, LONGEST_WAIT);
  }

  document.addEventListener("visibilitychange", open, { signal });
  signal.addEventListener("abort", end);
  open();
};
