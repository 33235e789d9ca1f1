// Plays the recoveries that page.py has put in the element "data". Users' text reaches the page only as textContent.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const dim = data.slots[0].length;
const count = data.survivors.length;
const alive = new Set(data.survivors);
const FLIGHT = "#D55E00";
const TRAIL_SECONDS = 4;
// Positions are stored to the millimetre, and an optimal plan leaves links exactly at the range.
const TOLERANCE = 0.004;

const duration = Math.max(...data.runs.map((run) => run.times.at(-1)));
const state = { time: 0, playing: false, chosen: null, zoom: 1, centre: [0, 0] };
const extent = [0, 1].map((axis) => {
  const values = [...data.slots, ...data.runs.flatMap((run) => run.corners)].map((point) => point[axis]).sort((a, b) => a - b);
  return [values[0], values.at(-1)];
});

// The tile with which a no-fly zone is filled.
const HATCH = new OffscreenCanvas(8, 8);
const hatching = Object.assign(HATCH.getContext("2d"), { fillStyle: "#f2f2f2", strokeStyle: "#999" });
hatching.fillRect(0, 0, 8, 8);
hatching.stroke(new Path2D("M0 0 L8 8 M8 0 L0 8"));

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

function positionsAt(run, time) {
  const before = Math.max(run.times.findLastIndex((sample) => sample <= time), 0);
  const after = Math.min(before + 1, run.times.length - 1);
  const share = after > before ? (time - run.times[before]) / (run.times[after] - run.times[before]) : 0;
  const moved = (sample, uav, axis) => run.moves[(sample * count + uav) * dim + axis] / 1000;
  return data.survivors.map((row, uav) =>
    data.slots[row].map((start, axis) => start + (1 - share) * moved(before, uav, axis) + share * moved(after, uav, axis)),
  );
}

function linksOf(run, points) {
  const reach = run.ranges.reduce((a, b) => Math.max(a, b)) + TOLERANCE;
  const order = points.map((_, uav) => uav).sort((a, b) => points[a][0] - points[b][0]);
  const links = [];
  order.forEach((one, place) => {
    for (let next = place + 1; next < count && points[order[next]][0] - points[one][0] <= reach; next++) {
      const other = order[next];
      if (Math.abs(points[one][1] - points[other][1]) > reach) continue;
      const length = Math.hypot(...points[one].map((value, axis) => value - points[other][axis]));
      if (length <= Math.min(run.ranges[one], run.ranges[other]) + TOLERANCE) links.push([one, other, length]);
    }
  });
  return links;
}

function countSubnets(links) {
  const roots = data.survivors.map((_, uav) => uav);
  const find = (uav) => {
    while (roots[uav] !== uav) uav = roots[uav] = roots[roots[uav]];
    return uav;
  };
  for (const [one, other] of links) roots[find(one)] = find(other);
  return roots.filter((root, uav) => root === uav).length;
}

// For each slot of the formation: "heard", "empty" or "open". Null if the planner keeps no such knowledge.
function knowledgeOf(run, uav) {
  if (!run.knowledge || uav === null) return null;
  const moment = Math.max(run.knowledge.times.findLastIndex((sample) => sample <= state.time + 1e-9), 0);
  const bytes = Math.ceil(data.slots.length / 8);
  const has = (set, row) => (run.knowledge.bits[((moment * count + uav) * 2 + set) * bytes + (row >> 3)] >> (row & 7)) & 1;
  const slots = data.slots.map((_, row) => (has(0, row) ? "heard" : has(1, row) ? "empty" : "open"));
  return { slots, time: run.knowledge.times[moment] };
}

const percent = (share) => `${(100 * share).toFixed(1)}%`;

// The share of the ground that is covered now, between the samples of the curve.
function shareAt(curve) {
  const next = curve.findIndex(([time]) => time > state.time);
  if (next < 0) return curve.at(-1)[1];
  const [[begin, before], [end, after]] = curve.slice(next - 1, next + 1);
  return before + ((after - before) * (state.time - begin)) / (end - begin);
}

// The share over time, with the bound as a dotted line, and a dot for the present. All panels have one scale.
function drawCurve(canvas, { curve, bound }) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = Object.assign(canvas.getContext("2d"), { font: "12px sans-serif", textBaseline: "middle" });
  pen.scale(devicePixelRatio, devicePixelRatio);
  const grounds = data.runs.map((run) => run.ground).filter(Boolean);
  const shares = grounds.flatMap((ground) => ground.curve.map(([, share]) => share));
  const least = Math.min(...shares);
  const most = Math.max(...shares, ...grounds.map((ground) => ground.bound ?? 0));
  const place = ([time, share]) => [64 + ((width - 88) * time) / (duration || 1), height - 10 - ((height - 32) * (share - least)) / (most - least || 1)];
  const line = (points, colour, dashes) => {
    pen.beginPath();
    for (const point of points) pen.lineTo(...place(point));
    pen.strokeStyle = colour;
    pen.setLineDash(dashes);
    pen.stroke();
  };
  if (bound !== null) line([[0, bound], [duration, bound]], "#000", [2, 3]);
  pen.lineWidth = 2;
  line(curve, data.colours[0], []);
  pen.fillText(`Ground over time${bound === null ? "" : `; no plan can beat ${percent(bound)} at the end`}`, 64, 8);
  for (const share of [least, most]) pen.fillText(percent(share), 16, place([0, share])[1]);
  pen.beginPath();
  pen.arc(...place([state.time, shareAt(curve)]), 4, 0, 2 * Math.PI);
  pen.fill();
}

class Panel {
  constructor(run) {
    this.run = run;
    const section = byId("panels").appendChild(document.createElement("section"));
    [this.title, this.note, this.canvas] = ["h2", "p", "canvas"].map((tag) => section.appendChild(document.createElement(tag)));
    this.pen = this.canvas.getContext("2d");
    if (run.ground) this.curve = Object.assign(section.appendChild(document.createElement("canvas")), { className: "curve" });
    this.listen();
  }

  get scale() {
    const sides = extent.map(([low, high]) => 1.12 * Math.max(high - low, this.run.ranges[0]));
    return state.zoom * Math.min(this.canvas.clientWidth / sides[0], this.canvas.clientHeight / sides[1]);
  }

  toScreen([x, y]) {
    return [this.width / 2 + (x - state.centre[0]) * this.pixels, this.height / 2 - (y - state.centre[1]) * this.pixels];
  }

  draw() {
    const { run, pen, canvas } = this;
    [this.width, this.height, this.pixels] = [canvas.clientWidth, canvas.clientHeight, this.scale];
    [canvas.width, canvas.height] = [this.width * devicePixelRatio, this.height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    if (this.drawnAt !== state.time) {
      this.points = positionsAt(run, state.time);
      this.links = linksOf(run, this.points);
      this.drawnAt = state.time;
    }
    this.radius = Math.min(Math.max(this.pixels * run.ranges[0] * 0.06, 1.5), 7);
    const known = knowledgeOf(run, state.chosen);
    if (run.ground) {
      this.drawGround();
      drawCurve(this.curve, run.ground);
    }
    for (const zone of data.zones) this.drawZone(zone);
    if (data.fence) this.stroke([[...data.fence, data.fence[0]]], "#000", 1, [6, 4]);
    this.drawSlots(known);
    this.drawLinks();
    this.drawTrails();
    this.drawUavs(known);
    this.drawScale();
    this.describe(known);
  }

  stroke(paths, colour, width, dashes = []) {
    const { pen } = this;
    pen.beginPath();
    for (const path of paths) path.forEach((point, step) => pen[step ? "lineTo" : "moveTo"](...this.toScreen(point)));
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.setLineDash(dashes);
    pen.stroke();
    pen.setLineDash([]);
  }

  // A disc if `corners` is 0, and else a regular polygon.
  outline(point, radius, corners = 0, turn = Math.PI / 4) {
    const [x, y] = this.toScreen(point);
    this.pen.beginPath();
    if (!corners) this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    for (let corner = 0; corner < corners; corner++) {
      const angle = turn + (2 * Math.PI * corner) / corners;
      this.pen.lineTo(x + 1.3 * radius * Math.sin(angle), y - 1.3 * radius * Math.cos(angle));
    }
    this.pen.closePath();
  }

  drawGround() {
    const { pen } = this;
    pen.save();
    this.stroke(this.run.ground.rings, data.shades.dark, 1);
    pen.fillStyle = data.shades.dark;
    pen.fill();
    pen.clip();
    pen.fillStyle = data.shades.covered;
    this.points.forEach((point, uav) => {
      this.outline(point, this.run.ground.sensing[uav] * this.pixels);
      pen.fill();
    });
    pen.restore();
  }

  drawZone(corners) {
    const { pen } = this;
    this.stroke([[...corners, corners[0]]], "#777", 2);
    pen.fillStyle = pen.createPattern(HATCH, "repeat");
    pen.fill();
  }

  drawSlots(known) {
    const arm = (0.8 * this.radius) / this.pixels;
    const crossed = data.slots.filter((_, row) => (known ? known.slots[row] === "empty" : !alive.has(row)));
    const crosses = crossed.flatMap(([x, y]) => [1, -1].map((up) => [[x - arm, y - up * arm], [x + arm, y + up * arm]]));
    this.stroke(crosses, known || this.run.ground ? "#333" : "#aaa", 1);
    Object.assign(this.pen, { font: `bold ${Math.max(3 * this.radius, 8)}px sans-serif`, fillStyle: FLIGHT });
    Object.assign(this.pen, { textAlign: "center", textBaseline: "middle" });
    data.slots.forEach((slot, row) => known?.slots[row] === "open" && this.pen.fillText("?", ...this.toScreen(slot)));
  }

  drawLinks() {
    const ends = ([one, other]) => [this.points[one], this.points[other]];
    const repairs = new Map();
    for (const link of this.links) {
      const sides = [this.run.subnets[link[0]], this.run.subnets[link[1]]].sort();
      if (sides[0] !== sides[1] && !(repairs.get(`${sides}`)?.[2] < link[2])) repairs.set(`${sides}`, link);
    }
    this.stroke(this.links.map(ends), "#bbb", 1);
    this.stroke([...repairs.values()].map(ends), "#000", 2.5);
  }

  drawTrails() {
    const since = Math.max(Math.min(state.time, this.run.times.at(-1)) - TRAIL_SECONDS, 0);
    const samples = this.run.times.filter((time) => since < time && time < state.time);
    const moments = [since, ...samples].map((time) => positionsAt(this.run, time));
    this.stroke(this.points.map((point, uav) => [...moments.map((points) => points[uav]), point]), FLIGHT, 1.5);
  }

  drawUavs(known) {
    const { pen, run } = this;
    this.points.forEach((point, uav) => {
      const rank = run.subnets[uav];
      const [corners, turn] = rank ? [[4, Math.PI / 4], [4, 0], [3, 0], [3, Math.PI]][(rank - 1) % 4] : [0, 0];
      this.outline(point, this.radius, corners, turn);
      pen.globalAlpha = known && known.slots[data.survivors[uav]] !== "heard" ? 0.2 : 1;
      pen.fillStyle = data.colours[rank && 1 + ((rank - 1) % (data.colours.length - 1))];
      pen.fill();
      Object.assign(pen, { globalAlpha: 1, strokeStyle: "#000", lineWidth: 1.5 });
      const rings = [...(run.speeds[uav] ? [] : [[this.radius + 4, 4]]), ...(uav === state.chosen ? [[this.radius + 4, 0], [run.ranges[uav] * this.pixels, 0]] : [])];
      for (const [radius, sides] of rings) {
        this.outline(point, radius, sides);
        pen.stroke();
      }
    });
  }

  drawScale() {
    const metres = 10 ** Math.floor(Math.log10(160 / this.pixels));
    Object.assign(this.pen, { font: "13px sans-serif", fillStyle: "#000", textAlign: "left" });
    this.pen.fillRect(16, this.height - 14, metres * this.pixels, 2);
    this.pen.fillText(`${metres} m`, 16, this.height - 26);
    this.pen.fillText("↑ N", this.width - 40, 14);
  }

  describe(known) {
    const subnets = countSubnets(this.links);
    this.title.textContent = `${this.run.planner}: ${subnets === 1 ? "one network" : `${subnets} sub-nets`}`;
    let note = this.run.outcome;
    if (this.run.ground) note += `${this.run.ground.then}\n${percent(shareAt(this.run.ground.curve))} of the ground covered`;
    if (known) {
      const number = (kind) => known.slots.filter((own) => own === kind).length;
      note += `\nAt ${known.time.toFixed(1)} s, ${data.ids[data.survivors[state.chosen]]} knew of ${number("heard")} members`;
      note += ` (solid), took ${number("empty")} places for empty (×), and had no news of ${number("open")} (?).`;
    } else if (this.run.knowledge) {
      note += "\nClick a UAV to see what it knew.";
    }
    this.note.textContent = note;
  }

  uavNear({ offsetX, offsetY }) {
    const distances = this.points.map((point) => this.toScreen(point)).map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
    const nearest = distances.reduce((best, distance, uav) => (distance < distances[best] ? uav : best), 0);
    return distances[nearest] <= this.radius + 8 ? nearest : null;
  }

  showDetails(event) {
    const uav = this.uavNear(event);
    const box = byId("details");
    box.hidden = uav === null;
    if (box.hidden) return;
    box.textContent = [
      data.ids[data.survivors[uav]],
      this.points[uav].map((value, axis) => `${["east", "north", "height"][axis]} ${value.toFixed(1)} m`).join(", "),
      `${this.links.filter(([one, other]) => one === uav || other === uav).length} links`,
      this.run.speeds[uav] ? `flies ${this.run.flown[uav]} m in all, at up to ${this.run.speeds[uav]} m/s` : "a fixed node",
    ].join("\n");
    box.style.left = `${Math.min(event.clientX + 14, innerWidth - box.offsetWidth)}px`;
    box.style.top = `${Math.min(event.clientY + 14, innerHeight - box.offsetHeight)}px`;
  }

  listen() {
    let dragged = 0;
    const on = (name, handler) => this.canvas.addEventListener(name, handler, { passive: false });
    on("pointerdown", () => (dragged = 0));
    on("pointerleave", () => (byId("details").hidden = true));
    on("pointermove", (event) => {
      if (!event.buttons) return this.showDetails(event);
      dragged += Math.hypot(event.movementX, event.movementY);
      update({ centre: [state.centre[0] - event.movementX / this.pixels, state.centre[1] + event.movementY / this.pixels] });
    });
    on("click", (event) => dragged < 4 && update({ chosen: this.uavNear(event) }));
    on("wheel", (event) => {
      event.preventDefault();
      // The point under the pointer stays where it is.
      const factor = Math.exp(-event.deltaY / 500);
      const offset = [event.offsetX - this.width / 2, this.height / 2 - event.offsetY];
      const centre = state.centre.map((value, axis) => value + (offset[axis] / this.pixels) * (1 - 1 / factor));
      update({ zoom: state.zoom * factor, centre });
    });
  }
}

function update(changes) {
  Object.assign(state, changes);
  byId("time").value = state.time;
  byId("clock").textContent = `${state.time.toFixed(1)} s`;
  byId("play").textContent = state.playing ? "Pause" : "Play";
  for (const panel of panels) panel.draw();
}

function play(before) {
  requestAnimationFrame((now) => {
    if (!state.playing) return;
    // A flight plays in real time, unless that would take under 3 s or over 20 s.
    const pace = duration / Math.min(Math.max(duration, 3), 20);
    const time = Math.min(state.time + (pace * Math.max(now - before, 0)) / 1000, duration);
    update({ time, playing: time < duration });
    play(now);
  });
}

const fit = () => update({ zoom: 1, centre: extent.map(([low, high]) => (low + high) / 2) });

for (const run of data.runs) {
  run.moves = new Float32Array(await unpack(run.moves));
  if (run.knowledge) run.knowledge.bits = new Uint8Array(await unpack(run.knowledge.bits));
}
const panels = data.runs.map((run) => new Panel(run));
byId("time").max = duration;
byId("time").addEventListener("input", (event) => update({ time: Number(event.target.value), playing: false }));
byId("play").addEventListener("click", () => {
  update({ playing: !state.playing, time: state.time < duration ? state.time : 0 });
  play(performance.now());
});
byId("zoom-in").addEventListener("click", () => update({ zoom: state.zoom * 1.5 }));
byId("zoom-out").addEventListener("click", () => update({ zoom: state.zoom / 1.5 }));
byId("fit").addEventListener("click", fit);
fit();
const resizes = new ResizeObserver(() => requestAnimationFrame(() => update({})));
for (const panel of panels) resizes.observe(panel.canvas);
