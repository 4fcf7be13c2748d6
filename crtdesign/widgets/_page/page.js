// Starts the watch over a page. On a Voilà page this must not depend on a widget, so the server's
// template or an output of its own (browser.py) brings it, with the scripts that it calls.

function watchPage({ ownServer = false } = {}) {
  if (!PAGE_CONFIG.baseUrl || window.crtdesignWatching) return;
  window.crtdesignWatching = true;
  const notices = pageNotices(ownServer);
  if (ownServer && !location.pathname.startsWith(`${PAGE_CONFIG.baseUrl}voila/`)) {
    return notices.ofConnection("path");
  }
  if (IN_VOILA) {
    stopKernelOnLeaving();
    const whenWhole = () => keepInputsForBack().catch(console.warn);
    watchArrival({ ownServer, report: notices.ofArrival, whenWhole });
  }
  keepKernelAlive(ownServer);
  watchConnection(notices.ofConnection);
}
