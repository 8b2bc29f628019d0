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

async function inflated(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length).map((_, place) => letters.charCodeAt(place));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// Undoes pack_frames, in packing.py.
async function unpack(text) {
  const bytes = await inflated(text);
  let at = bytes.indexOf("\n".charCodeAt(0)) + 1;
  const [count, shape] = JSON.parse(new TextDecoder().decode(bytes.subarray(0, at)));
  const each = (make, length = count) => Array.from({ length }, (_, place) => make(place));

  function integer() {
    let value = 0;
    for (let weight = 1, more = true; more; weight *= 128) {
      value += weight * (bytes[at] & 127);
      more = bytes[at++] > 127;
    }
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }

  function numbers([step, scale, along, across]) {
    let [length, last] = [0, []];
    return each(() => (length += integer())).map((size) => {
      last = each((place) => integer() + (across ? last[place] ?? 0 : 0), size);
      let sum = 0;
      return last.map((value) => ((along ? (sum += value) : value) * step) / scale);
    });
  }

  function read([kind, content]) {
    if (kind === "same") return each(() => content);
    if (kind === "each") return content;
    if (kind === "numbers") return numbers(content);
    const parts = Object.entries(content).map(([key, node]) => [key, read(node)]);
    const entries = (frame) => Object.fromEntries(parts.map(([key, all]) => [key, all[frame]]));
    return each((frame) => (kind === "keys" ? entries(frame) : Object.values(entries(frame))));
  }

  return read(shape);
}

function merged(base, change) {
  const result = { ...base };
  for (const [key, value] of Object.entries(change)) {
    result[key] = value?.constructor === Object ? merged(base?.[key], value) : structuredClone(value);
  }
  return result;
}

function nearest(values, wanted) {
  const gaps = values.map((value) => Math.abs(value - wanted));
  return gaps.indexOf(Math.min(...gaps));
}

function hourSelector({ figures, days: packed, hour: firstHour, dates }) {
  const days = Object.keys(packed).map(Number);
  const [daySlider, hourSlider] = [byId("day"), byId("hour")];
  let open = { day: null, hours: null };
  let queue = Promise.resolve();
  let shown = null;

  async function redraw() {
    const [day, asked] = [days[daySlider.value], Number(hourSlider.value)];
    if (open.day !== day) open = { day, hours: await unpack(packed[day]) };
    const { hour, frames } = open.hours[nearest(open.hours.map((kept) => kept.hour), asked)];
    const wanted = day * HOURS_PER_DAY + hour;
    if (wanted === shown) return;
    for (const [place, id] of figures.entries()) {
      const [element, frame] = [byId(id), frames[place]];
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
    daySlider.value = nearest(days, Math.floor(hour / HOURS_PER_DAY));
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
  const code = new TextDecoder().decode(await inflated(dataOf("plotly")));
  document.head.append(Object.assign(document.createElement("script"), { textContent: code }));
  document.querySelectorAll(".choice").forEach(wireChoice);
  for (const element of document.querySelectorAll(".figure:not([hidden])")) {
    await (hours?.figures.includes(element.id) ? hours.start() : draw(element));
    await new Promise((resolve) => setTimeout(resolve)); // lets the page scroll meanwhile
  }
  document.body.dataset.ready = "true";
}

start();
