// Keeps the page's kernel alive while the page is read, and says so when the kernel or the server
// is gone. It rests the panels only on evidence: a refused or failed request alone is none.

function watchKernel({ ownServer = false } = {}) {
  const config = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}");
  if (!config.baseUrl || window.crtdesignWatching) return;
  window.crtdesignWatching = true;

  const CHECK_EVERY_MS = 15_000;
  const CONNECT_WITHIN_SECONDS = 8;
  const ANSWER_WITHIN_MS = 20_000;
  const KEEP_ALIVE_EVERY_MS = 60_000;
  // A reader may think for this long without a touch. `crtdesign serve` has its own idle time.
  const READING_MS = ownServer ? KEEP_ALIVE_EVERY_MS : 20 * 60_000;
  const NOTICES = {
    kernel: "This page has lost its connection, or was idle too long. Reload it to go on.",
    websocket:
      "This page cannot get the live connection (a websocket) that its plots need. If a reload " +
      "does not help, try another network, and tell whoever runs the course.",
    path:
      "This page cannot load its plots, because the server is set up for another address. " +
      "Please tell whoever runs the course.",
    server:
      "The course's server has stopped, or cannot be reached. " +
      (ownServer
        ? "Check your network, or ask whoever runs the course. Reload once it is back."
        : "Reloading will not help: open the course's link again, which on Binder or JupyterHub " +
          "starts a new server."),
  };

  // Only Voilà names a kernel here. In JupyterLab, listen.js marks the panels of a stopped one.
  const inVoila = Boolean(config.kernelId);
  const widgets = () => [...(window.crtdesignKernels?.values() ?? [])];
  const kernel = () =>
    inVoila ? window.jupyterapp?.widgetManager?.kernel : widgets()[0]?.widget_manager.kernel;
  const xsrfToken = () => document.cookie.match(/(?:^|; )_xsrf=([^;]*)/)?.[1];

  function enablePanels(enabled) {
    document.body.classList.toggle("crt-asleep", !enabled);
    for (const each of document.querySelectorAll(".crt-panel, .crt-question")) each.inert = !enabled;
  }

  function make(tag, textContent, more) {
    return Object.assign(document.createElement(tag), { textContent }, more);
  }

  let shown;
  function show(trouble) {
    enablePanels(!trouble);
    if (trouble === shown) return;
    shown = trouble;
    document.querySelector(".crt-reload")?.remove();
    if (!trouble) return;
    const notice = make("div", "", { className: "crt-reload" });
    notice.setAttribute("role", "alert");
    notice.append(make("p", NOTICES[trouble]));
    if (trouble !== "server" || ownServer) {
      notice.append(make("button", "Reload", { onclick: () => location.reload() }));
    }
    const rescues = [...(window.crtdesignRescue ?? [])];
    if (trouble === "server" && rescues.length) {
      notice.firstChild.append(" First save your work, so that you can open it again there.");
    }
    notice.append(...rescues.map(([label, onclick]) => make("button", label, { onclick })));
    document.body.append(notice);
    // The server cannot see these for itself. The address is relative, in case the path is wrong.
    if (ownServer && (trouble === "websocket" || trouble === "path")) {
      fetch(`../../api/trouble/${trouble}?kernel=${config.kernelId}`).catch(() => {});
    }
  }

  // "alive", "gone", "refused", or "unreachable" if it was not the Jupyter server that answered.
  async function askServer() {
    const path = inVoila ? `api/kernels/${config.kernelId}` : "api/status";
    try {
      const reply = await fetch(`${config.baseUrl}${path}?no_track_activity=1`, {
        headers: { "X-XSRFToken": xsrfToken() ?? "" },
        cache: "no-store",
        redirect: "manual", // a hub sends the requests of a stopped server to itself
      });
      if (reply.status === 401 || reply.status === 403) return "refused";
      const answer = await reply.json();
      if (reply.ok) return answer.execution_state === "dead" ? "gone" : "alive";
      return reply.status === 404 && "reason" in answer ? "gone" : "unreachable";
    } catch {
      return "unreachable";
    }
  }

  async function kernelAnswers() {
    if (kernel()?.connectionStatus !== "connected") return false;
    const late = new Promise((done) => setTimeout(done, ANSWER_WITHIN_MS));
    return Boolean(await Promise.race([kernel().requestKernelInfo(), late]).catch(() => false));
  }

  let secondsUnconnected = 0;
  const socketFails = () => secondsUnconnected >= CONNECT_WITHIN_SECONDS;

  async function findTrouble() {
    const answer = await askServer();
    if (answer === "gone") return inVoila ? "kernel" : undefined;
    if (answer === "alive") {
      if (inVoila && kernel()?.connectionStatus === "disconnected" && !kernel().isDisposed) {
        kernel().reconnect().catch(() => {}); // it gives up by itself after a few minutes
      }
      return socketFails() ? "websocket" : undefined;
    }
    if (await kernelAnswers()) return undefined;
    if (answer === "unreachable") return "server";
    return socketFails() ? "kernel" : undefined;
  }

  let latest = 0;
  async function check() {
    if (window.crtdesignLeaving) return show("kernel");
    const own = ++latest;
    const trouble = await findTrouble();
    if (!window.crtdesignLeaving && (own === latest || (trouble && !shown))) show(trouble);
  }

  function watchSocket() {
    // A closing page stops its kernel with a request that must repeat this cookie, which Voilà
    // does not set. Without it, every page ever opened would keep its memory.
    if (!xsrfToken()) {
      const token = crypto.getRandomValues(new Uint32Array(4)).join("");
      document.cookie = `_xsrf=${token}; path=${config.baseUrl}; samesite=strict`;
    }
    // Voilà drops the kernel when a link is followed, but the page stays until the next arrives.
    window.addEventListener("beforeunload", () => {
      window.crtdesignLeaving = true;
      enablePanels(false);
    });
    setInterval(() => {
      const failed = socketFails();
      const connected = (kernel()?.connectionStatus ?? "connected") === "connected";
      secondsUnconnected = connected ? 0 : secondsUnconnected + 1;
      if (failed !== socketFails() && !window.crtdesignLeaving) check();
    }, 1000);
  }

  function keepAlive() {
    let touched = Date.now();
    for (const event of ["pointerdown", "pointermove", "keydown", "wheel", "touchmove"]) {
      window.addEventListener(event, () => (touched = Date.now()), { capture: true, passive: true });
    }
    setInterval(() => {
      if (document.hidden || Date.now() - touched > READING_MS) return;
      // Jupyter counts a widget's message as activity, even one that changes nothing.
      const nothing = { method: "update", state: {}, buffer_paths: [] };
      for (const widget of widgets()) {
        if (widget.widget_manager.kernel?.connectionStatus === "connected") widget.comm?.send(nothing);
      }
    }, KEEP_ALIVE_EVERY_MS);
  }

  if (ownServer && !location.pathname.startsWith(`${config.baseUrl}voila/`)) return show("path");
  if (inVoila) watchSocket();
  keepAlive();
  setInterval(check, CHECK_EVERY_MS);
  for (const event of ["focus", "pageshow", "pointerdown"]) window.addEventListener(event, check);
  document.addEventListener("visibilitychange", check);
}
