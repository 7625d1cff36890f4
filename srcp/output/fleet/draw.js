"use strict";
// Elements, numbers and axes. Users' text only ever enters the page as text nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const $ = (selector) => document.querySelector(selector);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const percent = (share, digits = 1) => (share === null ? "n/a" : `${(100 * share).toFixed(digits).replace(/^-(?=[0.]+$)/, "")}%`);
const commas = (count) => count.toLocaleString("en-US");

/** A number whose last digit stands for 10 ** power. */
function number(value, power, padded = false) {
  const size = Math.abs(value);
  if (size && (size >= 1e15 || size < 1e-6)) {
    return value.toExponential(Math.min(Math.max(Math.floor(Math.log10(size)) - power, 0), 15));
  }
  const digits = Math.min(Math.max(-power, 0), 20);
  return (value || 0).toLocaleString("en-US", { minimumFractionDigits: padded ? digits : 0, maximumFractionDigits: digits });
}

function extent(values) {
  const known = values.filter((value) => value !== null);
  return known.length ? [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))] : [0, 1];
}

/** About `count` round values from low to high, and the power of ten of their spacing. */
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = Math.floor(Math.log10(rough));
  const gap = 10 ** power * [1, 2, 5, 10].find((factor) => factor * 10 ** power >= rough * 0.999);
  const first = Math.ceil(low / gap);
  const length = Math.min(Math.floor(high / gap) - first + 1, count + 2);
  return { values: Array.from({ length }, (_, i) => (first + i) * gap), power };
}

/** An empty chart in `host`, with a labelled y axis. Gives its scales, and ways to add marks. */
function frame(host, { height, xs, ys, format, title, right = 10 }) {
  const width = Math.max(host.clientWidth, 200);
  const pad = (ys[1] - ys[0]) * 0.06 || Math.abs(ys[0]) * 0.05 || 1;
  const [low, high] = [ys[0] - pad, ys[1] + pad];
  const grid = ticks(low, high, Math.max(Math.round(height / 45), 3));
  const labels = grid.values.map((value) => format(value, grid.power));
  const left = 12 + 6.5 * Math.max(...labels.map((text) => text.length), 1);
  const [top, bottom, end] = [16, height - 22, width - right];
  const x = (at) => left + 4 + (end - left - 8) * (xs[1] > xs[0] ? (at - xs[0]) / (xs[1] - xs[0]) : 0.5);
  const y = (value) => Math.min(Math.max(bottom - ((bottom - top) * (value - low)) / (high - low), top), bottom);
  const root = svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title });
  const add = (...parts) => root.appendChild(svg(...parts));
  const upright = (at, kind, to = bottom) => add("line", { x1: at, x2: at, y1: top, y2: to, class: kind });
  const text = (words, atX, atY, anchor, kind = "") => add("text", { x: atX, y: atY, "text-anchor": anchor, class: kind }, words);
  grid.values.forEach((value, i) => {
    add("line", { x1: left, x2: end, y1: y(value), y2: y(value), class: "grid" });
    text(labels[i], left - 5, y(value) + 4, "end");
  });
  host.replaceChildren(root);

  /** Labels under the axis, skipping any that would touch the one before or leave the chart. */
  function labelX(positions, words, spacing) {
    let free = 0;
    positions.forEach((at, i) => {
      const half = 3.3 * words[i].length;
      const centre = positions.length > 1 ? x(at) : (left + end) / 2;
      if (centre - half < free || centre + half > width) return;
      text(words[i], centre, height - 5, "middle");
      free = centre + half + spacing;
    });
  }

  /** Runs of neighbouring rows for which `known` holds. */
  function runs(length, known) {
    const found = [];
    for (let i = 0; i < length; i++) {
      if (!known(i)) continue;
      if (i === 0 || !known(i - 1)) found.push([]);
      found.at(-1).push(i);
    }
    return found;
  }
  const point = (at, value) => `${x(at).toFixed(1)},${y(value).toFixed(1)}`;
  function line(at, values, kind) {
    const parts = runs(at.length, (i) => values[i] !== null);
    add("path", { class: kind, d: parts.map((run) => `M${run.map((i) => point(at[i], values[i])).join("L")}h0`).join("") });
  }
  function band(at, lower, upper) {
    const outline = (run) => [...run.map((i) => point(at[i], upper[i])), ...run.reverse().map((i) => point(at[i], lower[i]))];
    const parts = runs(at.length, (i) => lower[i] !== null && upper[i] !== null);
    add("path", { class: "band", d: parts.map((run) => `M${outline(run).join("L")}Z`).join("") });
  }
  return { root, add, text, upright, line, band, labelX, x, y, left, end, top, bottom };
}
