// Where the dashboard lives, and what to do when the server no longer answers as it should.
(function () {
  const config = JSON.parse(document.getElementById("_dash-config").textContent);
  const prefix = config.requests_pathname_prefix.slice(0, -1);

  function pageOf(pathname) {
    const isPrefixed = (pathname + "/").startsWith(prefix + "/");
    return pathname.slice(isPrefixed ? prefix.length : 0).replace(/\/+$/, "") || "/";
  }

  // Links are relative, so a page's address has exactly one form.
  history.replaceState(history.state, "", prefix + pageOf(location.pathname) + location.search);

  // Dash would leave the old figures standing under the new choices, without a word.
  const send = window.fetch;
  window.fetch = async function (...request) {
    const response = await send(...request).catch((error) => {
      if (String(request[0]).includes("_dash-update")) document.body.classList.add("cut-off");
      throw error;
    });
    if (response.status === 401) {
      location.reload();
      return new Promise(() => {}); // the login page is on its way, so Dash need not hear of it
    }
    if (response.status === 403 || response.status >= 500) document.body.classList.add("cut-off");
    return response;
  };

  window.drawdownAddress = { prefix, pageOf };
})();
