"use strict";

const byId = (id) => document.getElementById(id);
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const run = JSON.parse(byId("data").textContent);
const slider = byId("slider");
const duration = run.frames.at(-1).time || 1;
const known = (point) => point[0] !== null;
const AXIS_WIDTH = 52;

// Returns a cleared context in CSS pixels, sharp on any screen.
function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  return { pen, width, height };
}

function stroke(pen, name, segments, dashes = []) {
  pen.strokeStyle = colour(name);
  pen.setLineDash(dashes);
  pen.beginPath();
  for (const [from, to] of segments) {
    pen.moveTo(...from);
    pen.lineTo(...to);
  }
  pen.stroke();
}

function range(values) {
  return values.reduce(
    ([low, high], value) => [Math.min(low, value), Math.max(high, value)],
    [Infinity, -Infinity],
  );
}

function bounds(frames) {
  const points = frames.flatMap((frame) => frame.position).filter(known);
  return [0, 1].map((axis) => range(points.map((point) => point[axis])));
}

// Returns round values, about `count` of them, between two limits.
function marks(low, high, count) {
  const rough = (high - low) / count;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => decade * factor >= rough);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  return Array.from({ length }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}

const wholeRun = bounds(run.frames);

function drawScene(frame) {
  const { pen, width, height } = prepare(byId("scene"));
  const [[left, right], [bottom, top]] = byId("follow").checked ? bounds([frame]) : wholeRun;
  const scale = Math.min(width / (right - left + 1), height / (top - bottom + 1));
  const [middleX, middleY] = [(left + right) / 2, (bottom + top) / 2];
  const place = ([x, y]) => [width / 2 + (x - middleX) * scale, height / 2 - (y - middleY) * scale];

  const reach = Math.max(width, height) / scale / 2;
  pen.fillStyle = colour("faint");
  for (const x of marks(middleX - reach, middleX + reach, 16)) {
    const [at] = place([x, 0]);
    stroke(pen, "grid", [[[at, 0], [at, height]]]);
    pen.fillText(`${x} m`, at + 3, height - 4);
  }
  for (const y of marks(middleY - reach, middleY + reach, 16)) {
    const [, at] = place([0, y]);
    stroke(pen, "grid", [[[0, at], [width, at]]]);
    if (at < height - 16) pen.fillText(`${y} m`, 3, at - 3);
  }

  pen.beginPath();
  frame.hull.forEach((corner) => pen.lineTo(...place(corner)));
  pen.closePath();
  pen.fillStyle = pen.strokeStyle = colour("leader");
  pen.stroke();
  pen.globalAlpha = 0.1;
  pen.fill();

  const robots = frame.position.map(place);
  const followers = run.followers.length;
  pen.globalAlpha = 0.35;
  if (byId("sight").checked) {
    stroke(pen, "leader", frame.sight.map(([f, l]) => [robots[f], robots[followers + l]]), [3, 4]);
  }
  if (byId("links").checked) {
    stroke(pen, "faint", frame.links.map(([from, to]) => [robots[from], robots[to]]));
  }
  pen.globalAlpha = 1;
  drawRobots(pen, frame, robots, scale);
  if (byId("estimates").checked) {
    const crosses = frame.estimate.filter(known).map(place);
    const arms = ([x, y]) => [[[x - 4, y], [x + 4, y]], [[x, y - 4], [x, y + 4]]];
    stroke(pen, "ink", crosses.flatMap(arms));
  }
}

function drawRobots(pen, frame, robots, scale) {
  const names = [...run.followers, ...run.leaders];
  const [leader, active, passive, ink] = ["leader", "active", "passive", "ink"].map(colour);
  const headings = [];
  robots.forEach(([x, y], i) => {
    if (!known(frame.position[i])) return;
    const radius = Math.max(run.radii[i] * scale, names.length > 200 ? 1.5 : 3.5);
    pen.fillStyle = i >= run.followers.length ? leader : frame.active[i] ? active : passive;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    if (radius > 3.5 && frame.yaw[i] !== null) {
      const nose = [x + radius * Math.cos(frame.yaw[i]), y - radius * Math.sin(frame.yaw[i])];
      headings.push([[x, y], nose]);
    }
    if (names.length <= 40) {
      pen.fillStyle = ink;
      pen.fillText(names[i], x + radius + 1, y - radius);
    }
  });
  stroke(pen, "page", headings);
}

// Adds a chart over time. `paint` gets the pen, the x of a time, and the height to fill.
function addChart(title, pixels, paint) {
  const heading = document.createElement("h2");
  const canvas = document.createElement("canvas");
  heading.textContent = title;
  canvas.style.height = `${pixels + 18}px`;
  canvas.onclick = ({ offsetX }) => {
    const share = (offsetX - AXIS_WIDTH) / (canvas.clientWidth - AXIS_WIDTH - 16);
    slider.value = Math.round(share * slider.max);
    draw();
  };
  byId("charts").append(heading, canvas);
  return (now) => {
    const { pen, width } = prepare(canvas);
    const xOf = (time) => AXIS_WIDTH + (time / duration) * (width - AXIS_WIDTH - 16);
    pen.fillStyle = colour("faint");
    pen.textAlign = "center";
    for (const time of marks(0, duration, width / 90)) {
      pen.fillText(`${time} s`, xOf(time), pixels + 14);
    }
    pen.textAlign = "right";
    paint(pen, xOf, pixels);
    stroke(pen, "bad", [[[xOf(now), 0], [xOf(now), pixels]]]);
  };
}

function curveChart({ title, values }) {
  const [low, high] = range([0, 1e-3, ...values.filter((value) => value !== null)]);
  return addChart(title, 100, (pen, xOf, height) => {
    const yOf = (value) => 6 + ((high - value) / (high - low)) * (height - 10);
    for (const value of marks(low, high, 4)) {
      stroke(pen, value ? "grid" : "faint", [[[xOf(0), yOf(value)], [xOf(duration), yOf(value)]]]);
      pen.fillText(value, AXIS_WIDTH - 6, yOf(value) + 4);
    }
    const points = values.map((value, i) => value !== null && [xOf(run.times[i]), yOf(value)]);
    const segments = points.slice(1).map((point, i) => [points[i], point]);
    stroke(pen, "active", segments.filter(([from, to]) => from && to));
  });
}

function activityChart() {
  const rows = run.activity.length;
  const some = rows < run.followers.length ? ` (${rows} of ${run.followers.length} followers)` : "";
  return addChart(`Active periods${some}`, 14 * rows, (pen, xOf) => {
    run.activity.forEach(({ name, active }, row) => {
      pen.fillStyle = colour("faint");
      pen.fillText(name, AXIS_WIDTH - 6, 14 * row + 11, AXIS_WIDTH - 8);
      pen.fillStyle = colour("active");
      active.forEach((on, i) => {
        const from = Math.floor(xOf(run.times[i]));
        const to = Math.ceil(xOf(run.times[i + 1] ?? duration));
        if (on) pen.fillRect(from, 14 * row + 3, to - from, 9);
      });
    });
  });
}

const charts = [...run.curves.map(curveChart), activityChart()];

function draw() {
  const frame = run.frames[slider.value];
  byId("clock").textContent = `${frame.time.toFixed(1)} s`;
  drawScene(frame);
  charts.forEach((chart) => chart(frame.time));
}

let player = null;

function togglePlay() {
  if (player) {
    clearInterval(player);
    player = null;
  } else {
    if (slider.value === slider.max) slider.value = 0;
    player = setInterval(() => {
      slider.stepUp();
      draw();
      if (slider.value === slider.max) togglePlay();
    }, Math.max(33, 8000 / run.frames.length));
  }
  byId("play").textContent = player ? "Pause" : "Play";
}

slider.max = run.frames.length - 1;
byId("play").onclick = togglePlay;
document.querySelectorAll("input").forEach((input) => (input.oninput = draw));
window.onresize = draw;
draw();
