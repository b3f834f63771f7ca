// Sends a chosen, dropped or pasted file to the server as it is. dcc.Upload draws the zone, but
// would hold the file as base64 text, which a browser cannot do for a large one.
(function () {
  const zone = () => document.querySelector("[data-arrived]");

  async function send(file, name) {
    const place = zone();
    const { arrived, limit } = place.dataset;
    let answer = { problem: `is larger than ${Math.round(limit / 2 ** 20)} MB: split it.` };
    if (file.size <= limit) {
      place.classList.add("sending");
      answer = await fetch("_upload", { method: "POST", body: file })
        .then((response) => response.json())
        .catch(() => ({ problem: "could not be sent. It may be a folder, or the server is down." }));
      place.classList.remove("sending");
    }
    window.dash_clientside.set_props(arrived, { data: { ...answer, name, nonce: Date.now() } });
  }

  function take(event) {
    const file = (event.dataTransfer ?? event.target).files?.[0];
    if (!file || !event.target.closest("[data-arrived]")) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "change") event.target.value = ""; // so that the same file can come again
    else event.target.dispatchEvent(new DragEvent("dragleave", { bubbles: true }));
    send(file, file.name);
  }

  document.addEventListener("change", take, true);
  document.addEventListener("drop", take, true);
  document.addEventListener("paste", ({ target, clipboardData }) => {
    if (!zone() || target.matches("input:not([type=file]), textarea")) return;
    const [text, file] = [clipboardData.getData("text/plain"), clipboardData.files[0]];
    if (text.trim()) send(new Blob([text]), "Pasted cells");
    else if (file) send(file, file.name);
  });
})();
