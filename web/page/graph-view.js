// A scene that can be panned, zoomed, searched and grown. Panning only moves a layer, so it costs nothing for each node.

import { arrowStep, classes, download, drag, h, numberAt, patch } from "./dom.js";
import { head, link, pathOf, rectangle, textWidth } from "./geometry.js";
import { redraw } from "./state.js";
import { cellKey, cellText, shortened } from "./text.js";

const COLOURS = 8;
const MARGIN = 24;
const LARGEST_PNG = 8000;

/** @param {number} relation */
export const colourClass = (relation) => `colour${relation % COLOURS}`;

/** @param {SceneEdge} edge */
function edgeView(edge) {
  const [first, last] = [edge.curves[0], edge.curves[edge.curves.length - 1]];
  const heads = [
    head(last[3], last[2]),
    edge.isMultivalued && head(last[3], last[2], 8, 7),
    edge.isTwoWay && head(first[0], first[1]),
  ];
  return h(
    "g.arrow",
    { class: `${colourClass(edge.relation)} ${classes({ faint: edge.isFaint })}` },
    h("path.line", { d: pathOf(edge.curves) }),
    h("path.head", { d: heads.filter(Boolean).join("") }),
    edge.label && h("text", { x: edge.labelAt?.[0], y: edge.labelAt?.[1] }, edge.label),
  );
}

/** @param {SceneNode} node @param {number} at */
function nodeView(node, at) {
  return h(
    "g.value",
    { class: node.look, "data-value": at },
    h("rect", { ...rectangle(node.at, node.size), rx: node.look === "round" ? 14 : 6 }),
    h("text", { x: node.at[0], y: node.at[1] }, node.label),
    node.value !== null &&
      cellText(node.value) !== node.label &&
      h("title", null, shortened(cellText(node.value), 400)),
  );
}

class GraphView {
  /** @type {Scene | null} */
  scene = null;
  /** @type {(node: SceneNode) => void} */
  onPick = () => {};
  /** @type {(node: SceneNode) => void} */
  onExpand = () => {};
  element = document.createElement("div");
  #layer = document.createElement("div");
  #view = { x: 0, y: 0, scale: 1 };
  #isFitted = true;

  /** @param {string} label */
  constructor(label) {
    const { element } = this;
    Object.assign(element, {
      className: "viewport",
      tabIndex: 0,
      ariaLabel: `${label}: arrows pan, plus and minus zoom`,
      role: "group",
    });
    this.#layer.className = "layer";
    element.append(this.#layer);
    /** @param {MouseEvent} event */
    const nodeAt = (event) => this.scene?.nodes[numberAt(event, "value") ?? -1];
    element.onclick = (event) => [nodeAt(event)].forEach((node) => node && this.onPick(node));
    element.ondblclick = (event) => [nodeAt(event)].forEach((node) => node && this.onExpand(node));
    element.onpointerdown = (event) => {
      const { x, y } = this.#view;
      drag(event, (dx, dy) => this.#move({ x: x + dx, y: y + dy }));
    };
    element.onwheel = (event) => {
      event.preventDefault();
      const { left, top } = element.getBoundingClientRect();
      this.zoom(Math.exp(-event.deltaY / 500), [event.clientX - left, event.clientY - top]);
    };
    element.onkeydown = (event) => {
      const step = arrowStep(event);
      if (step) this.#move({ x: this.#view.x - 60 * step[0], y: this.#view.y - 60 * step[1] });
      if (["+", "=", "-"].includes(event.key)) this.zoom(event.key === "-" ? 0.8 : 1.25);
    };
    new ResizeObserver(() => this.#isFitted && this.fit()).observe(element);
  }

  /** @param {Scene | null} scene */
  show(scene) {
    this.scene = scene;
    this.#layer.replaceChildren();
    this.#draw();
    this.fit();
  }

  #draw() {
    const { scene } = this;
    patch(
      this.#layer,
      scene &&
        h(
          "svg.scene",
          { width: 1, height: 1 },
          // Without one shape under all others, Chromium unites their areas anew for each frame of a pan.
          scene.nodes.length > 0 && h("rect.ground", this.#bounds()),
          h("g", null, scene.edges.map(edgeView)),
          h("g", null, scene.nodes.map(nodeView)),
        ),
    );
    redraw();
  }

  /** @param {Partial<{ x: number, y: number, scale: number }>} view */
  #move(view) {
    const { x, y, scale } = Object.assign(this.#view, view);
    this.#isFitted = false;
    // The browser keeps the layer as a bitmap. Scaled as a whole, that would be blurred, or far larger than the screen.
    this.#layer.style.transform = `translate(${Math.round(x)}px, ${Math.round(y)}px)`;
    if (view.scale) this.#layer.querySelector("svg")?.style.setProperty("transform", `scale(${scale})`);
  }

  #bounds() {
    const boxes = (this.scene?.nodes ?? []).map((node) => rectangle(node.at, node.size, MARGIN));
    const [x, y] = [Math.min(...boxes.map((it) => it.x)), Math.min(...boxes.map((it) => it.y))];
    return {
      x,
      y,
      width: Math.max(...boxes.map((it) => it.x + it.width)) - x,
      height: Math.max(...boxes.map((it) => it.y + it.height)) - y,
    };
  }

  /** @param {Point} point @param {number} scale */
  #centre([x, y], scale) {
    this.#move({ scale, x: this.element.clientWidth / 2 - x * scale, y: this.element.clientHeight / 2 - y * scale });
  }

  fit() {
    const { x, y, width, height } = this.#bounds();
    const scale = Math.min(1.15, this.element.clientWidth / width, this.element.clientHeight / height);
    if (this.scene?.nodes.length && scale > 0) this.#centre([x + width / 2, y + height / 2], scale);
    this.#isFitted = true;
  }

  /** @param {number} factor @param {Point} [around] */
  zoom(factor, [cx, cy] = [this.element.clientWidth / 2, this.element.clientHeight / 2]) {
    const { x, y, scale: old } = this.#view;
    const scale = Math.max(0.01, Math.min(4, old * factor));
    this.#move({ scale, x: cx - ((cx - x) * scale) / old, y: cy - ((cy - y) * scale) / old });
  }

  /** Lights these values and the edges among them, or at a single one. Returns how many are drawn. @param {Cell[]} cells */
  highlight(cells, bringsIntoView = true) {
    const [keys, { nodes = [], edges = [] }] = [new Set(cells.map(cellKey)), this.scene ?? {}];
    const isLit = nodes.map((node) => node.value !== null && keys.has(cellKey(node.value)));
    const lit = nodes.filter((_, at) => isLit[at]);
    this.#layer.querySelectorAll(".value").forEach((it, at) => it.classList.toggle("lit", isLit[at]));
    this.#layer.querySelectorAll(".arrow").forEach((it, at) => {
      const ends = Number(isLit[edges[at].from]) + Number(isLit[edges[at].to]);
      it.classList.toggle("lit", ends >= (cells.length > 1 ? 2 : 1));
    });
    const { x, y, scale } = this.#view;
    /** @param {SceneNode} node */
    const isSeen = ({ at }) =>
      Math.abs(x + at[0] * scale - this.element.clientWidth / 2) < this.element.clientWidth / 2 &&
      Math.abs(y + at[1] * scale - this.element.clientHeight / 2) < this.element.clientHeight / 2;
    if (bringsIntoView && lit.length && (scale < 0.5 || !lit.some(isSeen)))
      this.#centre(lit[0].at, Math.max(scale, 0.8));
    return lit.length;
  }

  /** Adds a value's neighbours on the nearest free places around it. @param {Cell} cell @param {Neighbours[]} around */
  expand(cell, around) {
    const scene = (this.scene ??= { nodes: [], edges: [], relations: [], captions: [] });
    /** @param {Cell} value @param {Point} near */
    const place = (value, near) => {
      const known = scene.nodes.findIndex((node) => cellKey(node.value) === cellKey(value));
      if (known >= 0) return known;
      const label = shortened(cellText(value), 32);
      const width = textWidth(label) + 22;
      for (let turn = scene.nodes.length ? 6 : 0; ; turn++) {
        /** @type {Point} */
        const at = [
          near[0] + 55 * Math.sqrt(turn) * Math.cos(turn * 2.4),
          near[1] + 36 * Math.sqrt(turn) * Math.sin(turn * 2.4),
        ];
        const covers = (/** @type {SceneNode} */ it) =>
          Math.abs(it.at[0] - at[0]) < (it.size[0] + width) / 2 + 20 && Math.abs(it.at[1] - at[1]) < 46;
        if (!scene.nodes.some(covers))
          return scene.nodes.push({ value, label, look: "plain", at, size: [width, 28] }) - 1;
      }
    };
    const own = place(cell, [0, 0]);
    for (const { entry, isBackward, values } of around.filter((it) => it.entry.kind !== "class")) {
      if (!scene.relations.includes(entry.name)) scene.relations.push(entry.name);
      const relation = scene.relations.indexOf(entry.name);
      for (const other of values.map((value) => place(value, scene.nodes[own].at))) {
        const [from, to] = isBackward ? [other, own] : [own, other];
        const beside = scene.edges.filter(
          (it) => (it.from === from && it.to === to) || (it.from === to && it.to === from),
        );
        if (beside.some((it) => it.relation === relation && (it.from === from || it.isTwoWay))) continue;
        scene.edges.push({
          from,
          to,
          relation,
          curves: [link(scene.nodes[from], scene.nodes[to], 16 * beside.length).curve],
        });
      }
    }
    this.#draw();
    if (this.#isFitted && scene.nodes.length < 100) this.fit();
    this.highlight([cell]);
  }

  /** A picture that needs no style sheet. */
  #standalone() {
    const original = /** @type {SVGSVGElement} */ (this.#layer.firstElementChild);
    const copy = /** @type {SVGSVGElement} */ (original.cloneNode(true));
    copy.removeAttribute("style");
    const copies = copy.querySelectorAll("rect, path, text");
    original.querySelectorAll("rect, path, text").forEach((element, at) => {
      const style = getComputedStyle(element);
      const ofText = ["font-family", "font-size", "text-anchor", "dominant-baseline", "paint-order"];
      for (const name of ["fill", "stroke", "stroke-width", "opacity", ...(element.tagName === "text" ? ofText : [])]) {
        copies[at].setAttribute(name, style.getPropertyValue(name));
      }
    });
    const { relations = [], captions = [] } = this.scene ?? {};
    const lines = [...relations, ...captions.map((caption) => `Showing ${caption}.`)];
    const { x, y, width: own, height: top } = this.#bounds();
    const [width, height] = [
      Math.max(own, ...lines.map((line) => textWidth(line) + 2 * MARGIN)),
      top + 20 * lines.length + 10,
    ];
    const { backgroundColor, color, fontFamily } = getComputedStyle(this.element);
    const colourOf = (/** @type {number} */ at) =>
      at < relations.length ? getComputedStyle(this.element).getPropertyValue(`--${colourClass(at)}`) : color;
    const ground = document.createElementNS(copy.namespaceURI, "g");
    const legend = lines.map((line, at) =>
      h(
        "text",
        { x: x + MARGIN, y: y + top + 20 * at + 10, fill: colourOf(at), "font-size": 12, "font-family": fontFamily },
        line,
      ),
    );
    patch(ground, h("rect", { x, y, width, height, fill: backgroundColor }), legend);
    copy.querySelector(".ground")?.replaceWith(ground);
    Object.entries({ width, height, viewBox: [x, y, width, height].join(" ") }).forEach(([name, value]) =>
      copy.setAttribute(name, String(value)),
    );
    return { width, height, svg: new Blob([new XMLSerializer().serializeToString(copy)], { type: "image/svg+xml" }) };
  }

  /** @param {string} name @param {"svg" | "png"} format */
  async download(name, format) {
    const { width, height, svg } = this.#standalone();
    if (format === "svg") return download(`${name}.svg`, svg);
    const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
    await image.decode();
    const scale = Math.min(2, LARGEST_PNG / Math.max(width, height));
    const canvas = Object.assign(document.createElement("canvas"), { width: width * scale, height: height * scale });
    canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
    URL.revokeObjectURL(image.src);
    const png = await new Promise((done) => canvas.toBlob(done));
    download(`${name}.png`, png);
  }
}

export const dataGraph = new GraphView("The data graph");
export const schemaGraph = new GraphView("The schema");
