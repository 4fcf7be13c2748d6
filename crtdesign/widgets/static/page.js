// A notice when the page's kernel is gone.

const CHECK_EVERY_MS = 15000;

function enablePanels(enabled) {
  document.body.classList.toggle("crt-asleep", !enabled);
  for (const panel of document.querySelectorAll(".crt-panel")) panel.inert = !enabled;
}

function showConnection(alive) {
  enablePanels(alive);
  const shown = document.querySelector(".crt-reload");
  if (alive) return shown?.remove();
  if (shown) return;
  const notice = Object.assign(document.createElement("div"), { className: "crt-reload" });
  notice.setAttribute("role", "alert");
  const button = Object.assign(document.createElement("button"), { textContent: "Reload" });
  button.onclick = () => location.reload();
  notice.append("This page has lost its connection, or was idle too long. Reload it to go on.", button);
  document.body.append(notice);
}

function watchKernel() {
  const config = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}");
  // Only Voilà names a kernel here. JupyterLab reports on its kernels itself.
  if (!config.kernelId || window.crtdesignWatching) return;
  window.crtdesignWatching = true;
  // A closing page stops its kernel with a request that must repeat this cookie, which Voilà
  // does not set. Without it, every page ever opened would keep its memory.
  if (!/\b_xsrf=/.test(document.cookie)) {
    const token = crypto.getRandomValues(new Uint32Array(4)).join("");
    document.cookie = `_xsrf=${token}; path=${config.baseUrl}; samesite=strict`;
  }
  const url = `${config.baseUrl}api/kernels/${config.kernelId}?no_track_activity=1`;
  // Voilà drops the kernel when a link is followed, but the page stays until the next arrives.
  window.addEventListener("beforeunload", () => {
    window.crtdesignLeaving = true;
    enablePanels(false);
  });
  async function check() {
    if (window.crtdesignLeaving) return showConnection(false);
    const reply = await fetch(url, { cache: "no-store" }).catch(() => null);
    if (!window.crtdesignLeaving) showConnection(Boolean(reply?.ok));
  }
  setInterval(check, CHECK_EVERY_MS);
  for (const event of ["focus", "pageshow", "pointerdown"]) window.addEventListener(event, check);
  document.addEventListener("visibilitychange", check);
}
