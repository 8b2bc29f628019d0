// Draws the figures that Python built. What they show is decided there, never here.
"use strict";

const HOURS_PER_DAY = 24;
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  // Named one by one, so that no button that uploads a figure can come with a newer Plotly.
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "resetScale2d", "toImage"]],
};

const byId = (id) => document.getElementById(id);
const dataOf = (id) => JSON.parse(byId(`${id}-data`).textContent);
const hours = byId("hours-data") ? hourSelector(dataOf("hours")) : null;

async function draw(element) {
  if (element.data) return Plotly.Plots.resize(element);
  const { data, layout } = dataOf(element.id);
  await Plotly.newPlot(element, data, layout, CONFIG);
  if (layout.meta?.picks_hour) {
    element.on("plotly_click", ({ points: [{ pointNumber: [hour, day] }] }) => {
      hours.goTo(day * HOURS_PER_DAY + hour);
    });
  }
}

function wireChoice(choice) {
  const buttons = [...choice.querySelectorAll(":scope > .buttons > button")];
  const figures = [...choice.querySelectorAll(":scope > .figure")];
  const press = (chosen) => buttons.forEach((button, place) => {
    button.setAttribute("aria-pressed", place === chosen);
    figures[place].hidden = place !== chosen;
  });
  buttons.forEach((button, place) => button.addEventListener("click", () => {
    press(place);
    draw(figures[place]);
  }));
  press(0);
}

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

function merged(base, change) {
  const result = { ...base };
  for (const [key, value] of Object.entries(change)) {
    result[key] = value?.constructor === Object ? merged(base?.[key], value) : structuredClone(value);
  }
  return result;
}

function hourSelector({ figures, days: packed, hour: firstHour, dates }) {
  const days = Object.keys(packed).map(Number);
  const [daySlider, hourSlider] = [byId("day"), byId("hour")];
  let open = { day: null, frames: null };
  let queue = Promise.resolve();
  let shown = null;

  async function redraw() {
    const [day, hour] = [days[daySlider.value], Number(hourSlider.value)];
    const wanted = day * HOURS_PER_DAY + hour;
    if (wanted === shown) return;
    if (open.day !== day) open = { day, frames: await unpack(packed[day]) };
    for (const [place, id] of figures.entries()) {
      const [element, frame] = [byId(id), open.frames[place][hour]];
      const now = element.data ? element : dataOf(id);
      const data = now.data.map((trace, number) => merged(trace, frame.data[number]));
      await Plotly.react(element, data, merged(now.layout, frame.layout), CONFIG);
    }
    shown = wanted;
    const name = dates[day] ?? `Day ${day}`;
    byId("when").textContent = `${name}, ${String(hour).padStart(2, "0")}:00 (hour ${wanted})`;
  }

  // One drawing at a time. Those that a fast drag leaves behind find nothing to do.
  const show = () => (queue = queue.then(redraw));

  function select(hour) {
    const gaps = days.map((day) => Math.abs(day - Math.floor(hour / HOURS_PER_DAY)));
    daySlider.value = gaps.indexOf(Math.min(...gaps));
    hourSlider.value = hour % HOURS_PER_DAY;
    return show();
  }

  Object.assign(daySlider, { min: 0, max: days.length - 1 });
  byId("day-label").hidden = days.length === 1;
  for (const slider of [daySlider, hourSlider]) slider.addEventListener("input", show);
  return {
    figures,
    start: () => select(firstHour),
    goTo(hour) {
      select(hour);
      daySlider.closest("section").scrollIntoView({ behavior: "smooth" });
    },
  };
}

async function start() {
  document.querySelectorAll(".choice").forEach(wireChoice);
  for (const element of document.querySelectorAll(".figure:not([hidden])")) {
    await (hours?.figures.includes(element.id) ? hours.start() : draw(element));
    await new Promise((resolve) => setTimeout(resolve)); // lets the page scroll meanwhile
  }
  document.body.dataset.ready = "true";
}

start();
