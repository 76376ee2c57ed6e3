// Lines and arrowheads, for patterns and for data.

const measuring = /** @type {CanvasRenderingContext2D} */ (document.createElement("canvas").getContext("2d"));

/** @param {string} text */
export function textWidth(text) {
  measuring.font = `600 13px ${getComputedStyle(document.body).fontFamily}`;
  return measuring.measureText(text).width;
}

/** @param {Point} a @param {Point} b @param {number} share @returns {Point} */
export function between(a, b, share) {
  return [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];
}

/** Where the line from a box's centre to a point leaves the box. @param {{ at: Point, size: Point }} box @param {Point} towards */
function border({ at, size }, towards) {
  return between(
    at,
    towards,
    Math.min(1, size[0] / 2 / Math.abs(towards[0] - at[0]), size[1] / 2 / Math.abs(towards[1] - at[1])),
  );
}

/**
 * A cubic curve between two boxes, bent to its left, and its middle.
 * @param {{ at: Point, size: Point }} from
 * @param {{ at: Point, size: Point }} to
 * @returns {{ curve: Point[], middle: Point }}
 */
export function link(from, to, bend = 0) {
  const [dx, dy] = [to.at[0] - from.at[0], to.at[1] - from.at[1]];
  if (!dx && !dy) {
    const [x, y, height] = [from.at[0], from.at[1] + from.size[1] / 2, 40 + Math.abs(bend)];
    return {
      curve: [
        [x - 9, y],
        [x - 30, y + height],
        [x + 30, y + height],
        [x + 9, y],
      ],
      middle: [x, y + height * 0.75],
    };
  }
  /** @param {Point} point @param {number} times @returns {Point} */
  const aside = ([x, y], times) => [
    x + (dy * bend * times) / Math.hypot(dx, dy),
    y - (dx * bend * times) / Math.hypot(dx, dy),
  ];
  const [start, end] = [border(from, aside(to.at, 2.5)), border(to, aside(from.at, 2.5))];
  const curve = [start, aside(between(start, end, 0.3), 1), aside(between(start, end, 0.7), 1), end];
  return { curve, middle: aside(between(start, end, 0.5), 0.75) };
}

/** @param {Point[][]} curves */
export function pathOf(curves) {
  return `M${curves[0][0]}${curves.map((curve) => `C${curve.slice(1).join(" ")}`).join("")}`;
}

/** The outline of an arrowhead, `back` behind the tip. @param {Point} tip @param {Point} from */
export function head(tip, from, length = 8, back = 0) {
  const distance = Math.hypot(from[0] - tip[0], from[1] - tip[1]) || 1;
  const [ux, uy] = [(from[0] - tip[0]) / distance, (from[1] - tip[1]) / distance];
  const corner = (/** @type {number} */ along, /** @type {number} */ side) =>
    `${(tip[0] + ux * along - uy * side).toFixed(1)},${(tip[1] + uy * along + ux * side).toFixed(1)}`;
  return `M${corner(back, 0)}L${corner(back + length, length * 0.42)}L${corner(back + length, length * -0.42)}Z`;
}

/** The attributes of a `rect` around a centre. @param {Point} at @param {Point} size */
export function rectangle(at, size, grown = 0) {
  return {
    x: at[0] - size[0] / 2 - grown,
    y: at[1] - size[1] / 2 - grown,
    width: size[0] + 2 * grown,
    height: size[1] + 2 * grown,
  };
}
