// A result's curve as SVG, with its uncertainties and limits.
import { said } from "./words.js";

const MARGIN = { left: 58, right: 14, top: 10, bottom: 42 };
export const COLOURS = 6;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// A scale that holds the values between two pixels, with about `count` round ticks.
function axis(values, from, to, count, whole) {
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const pad = (most - least) * 0.08 || Math.abs(most) * 0.1 || 1;
  const [low, high] = [least - pad, most + pad];
  const rough = Math.max((high - low) / count, whole ? 1 : 0);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power * 1.3 >= rough);
  const places = Math.min(20, Math.max(0, -Math.floor(Math.log10(step))));
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.min(30, Math.floor(high / step) - first + 1) }, (_, i) => (first + i) * step);
  return {
    at: (value) => from + ((value - low) / (high - low)) * (to - from),
    ticks: ticks.map((value) => [value, value.toFixed(places)]),
  };
}

const pointsOf = (line) =>
  line.x.map((x, i) => ({ x, y: line.y[i], U: line.U?.[i] ?? 0 })).filter(({ x, y }) => x !== null && y !== null);

function drawn(line, index, x, y) {
  const points = pointsOf(line);
  const group = shape("g", { class: `series colour-${index % COLOURS}` });
  if (line.joined) group.append(shape("polyline", { points: points.map((p) => `${x.at(p.x)},${y.at(p.y)}`).join(" ") }));
  for (const p of points) {
    const [top, bottom] = [y.at(p.y + p.U), y.at(p.y - p.U)];
    if (p.U) group.append(shape("path", { d: `M${x.at(p.x) - 3} ${top}h6m-3 0V${bottom}m-3 0h6` }));
    if (line.marked) group.append(shape("circle", { cx: x.at(p.x), cy: y.at(p.y), r: points.length > 30 ? 2 : 3.5 }));
  }
  return group;
}

export function chart(curve, width) {
  const points = curve.series.flatMap(pointsOf);
  if (!points.length) return null;
  const height = Math.round(Math.min(340, Math.max(230, width * 0.5)));
  const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
  const x = axis(points.map((p) => p.x), left, right, width / 90, curve.counted);
  const y = axis([...points.flatMap((p) => [p.y - p.U, p.y + p.U]), ...curve.limits], bottom, top, 5, false);
  const level = (value, kind) => shape("path", { class: kind, d: `M${left} ${y.at(value)}H${right}` });
  return shape(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": said(curve.title) },
    ...y.ticks.flatMap(([value, label]) => [
      level(value, "grid"),
      shape("text", { x: left - 6, y: y.at(value) + 4, "text-anchor": "end" }, label),
    ]),
    ...x.ticks.flatMap(([value, label]) => [
      shape("path", { class: "grid", d: `M${x.at(value)} ${top}V${bottom}` }),
      shape("text", { x: x.at(value), y: bottom + 16, "text-anchor": "middle" }, label),
    ]),
    shape("path", { class: "frame", d: `M${left} ${top}V${bottom}H${right}` }),
    ...curve.limits.map((value) => level(value, "limit")),
    ...curve.series.map((line, index) => drawn(line, index, x, y)),
    shape("text", { x: (left + right) / 2, y: height - 5, "text-anchor": "middle" }, said(curve.x_label)),
    shape("text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, said(curve.y_label)),
  );
}
