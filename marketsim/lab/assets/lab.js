// Sets what the server has to show, and keeps time while a run plays. All else is decided in Python.
"use strict";

(() => {
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  let listening = false;

  // A browser allows only a few open requests to one server, so a hidden tab holds none.
  const inView = () => new Promise((resolve) => {
    if (document.hidden) document.addEventListener("visibilitychange", resolve, { once: true });
    else resolve();
  });

  async function listen() {
    for (let seen = 0; ; await inView()) {
      let news;
      try {
        news = await (await fetch(`/news?seen=${seen}`, { cache: "no-store" })).json();
      } catch {
        setProps("status", { className: "closed" });
        setProps("status-text", { children: "The lab has closed. Start it again, and reload this page." });
        return;
      }
      seen = news.version;
      for (const [id, props] of Object.entries(news.changes)) setProps(id, props);
    }
  }

  const lab = {
    listen() {
      if (!listening) listen();
      listening = true;
    },

    // Gives the hour, whether the clock is stopped, and the button's word.
    step(_back, _play, _next, _ticks, hour, last, stopped, drawn) {
      const { callback_context: context, no_update: same } = window.dash_clientside;
      const pause = (at) => [Math.max(0, Math.min(at, last)), true, "Play"];
      switch (context.triggered_id) {
        case "back": return pause(Math.min(hour, last) - 1);
        case "next": return pause(hour + 1);
        case "play": return stopped ? [hour < last ? same : 0, false, "Pause"] : pause(hour);
        default:
          if (stopped || drawn !== hour) return [same, same, same]; // never ahead of the figures
          return hour + 1 < last ? [hour + 1, same, same] : pause(last);
      }
    },
  };
  window.dash_clientside = { ...window.dash_clientside, lab };
})();
