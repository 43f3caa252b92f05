// Holds back clicks and keys from the loss of the connection until the page has been drawn again.
// The server may have started a new session, which knows no button or field before it has drawn them.
if (!window.lsrWatchesConnection) {
  window.lsrWatchesConnection = true;
  const app = document.querySelector("[data-testid=stApp]");
  // If no run begins this long after reconnecting, none is coming, and the page must not stay locked.
  const PATIENCE_MS = 10000;
  const release = () => document.body.classList.remove("lsr-reconnecting");
  let hasRunSince = true;
  let lastResort;
  const update = () => {
    clearTimeout(lastResort);
    const isRunning = app.dataset.testScriptState !== "notRunning";
    if (app.dataset.testConnectionState !== "CONNECTED") {
      hasRunSince = false;
      document.body.classList.add("lsr-reconnecting");
    } else if (isRunning) {
      hasRunSince = true;
    } else if (hasRunSince) {
      release();
    } else {
      lastResort = setTimeout(release, PATIENCE_MS);
    }
  };
  const holdBack = (event) => {
    if (document.body.classList.contains("lsr-reconnecting") && event.key === "Enter") {
      event.preventDefault();
      event.stopPropagation();
    }
  };
  const attributeFilter = ["data-test-connection-state", "data-test-script-state"];
  new MutationObserver(update).observe(app, { attributeFilter });
  document.addEventListener("keydown", holdBack, true);
}
