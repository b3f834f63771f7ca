// Runs before the libraries load, and starts what they would ask for one after another.
(function () {
  const { plotly, charts } = document.currentScript.dataset;
  const config = JSON.parse(document.getElementById("_dash-config").textContent);
  const root = config.requests_pathname_prefix;
  const send = window.fetch;

  const early = new Map(
    ["_dash-layout", "_dash-dependencies"].map((name) => [root + name, send(root + name)])
  );
  window.fetch = function (address, ...options) {
    const answer = early.get(address) ?? send(address, ...options);
    early.delete(address);
    return answer;
  };

  // The server works on the page while the browser starts. Only time depends on this.
  const page = location.pathname.slice(root.length).replace(/\/+$/, "");
  if (page) send(`${root}_ahead/${page}${location.search}`, { method: "POST" }).catch(() => {});

  // dcc.Graph waits for whatever window.Plotly holds, and the library then takes its place.
  let loading;
  const load = () =>
    (loading ??= new Promise((onload, onerror) => {
      document.head.append(Object.assign(document.createElement("script"), { src: plotly, onload, onerror }));
    }));
  if (plotly) window.Plotly = { then: (...next) => load().then(...next) };
  if (plotly && charts !== undefined) load();
})();
