// Shows the frames that slider_figure.py computed. Every name goes in as text, never as markup.
// JupyterLab defines an element once for all open notebooks, so another form of the spec needs another element name.
customElements.get("epi-sliders") || customElements.define("epi-sliders", class extends HTMLElement {
  static style = `
    epi-sliders { display: block; max-width: 800px; background: white; color: #222; container-type: inline-size;
      break-inside: avoid; }
    epi-sliders .panel { position: relative; height: clamp(190px, 36cqw, 290px); margin: .7em 1.2em 1.7em 3.2em;
      font-size: 13px; border: solid #222; border-width: 0 0 1px 1px; }
    epi-sliders .panel svg { position: absolute; width: 100%; height: 100%; max-width: none; }
    epi-sliders .panel span { position: absolute; white-space: nowrap; }
    epi-sliders .across span { top: 100%; transform: translate(-50%, .2em); }
    epi-sliders .down span { right: 100%; transform: translate(-.4em, -50%); }
    epi-sliders polyline, epi-sliders path { fill: none; vector-effect: non-scaling-stroke; }
    epi-sliders .axis { font-size: 13px; }
    epi-sliders .legend { display: flex; flex-wrap: wrap; gap: 0 1.5em; justify-content: center; }
    epi-sliders label { display: grid; grid-template-columns: 9em 1fr var(--value); gap: 0 .6em; margin: .4em 0; }
    epi-sliders input { min-width: 0; }
    epi-sliders .value { white-space: nowrap; }
    epi-sliders .notes { display: grid; }
    epi-sliders .notes p { grid-area: 1 / 1; margin: .4em 0 !important; }
    @container (max-width: 520px) {
      epi-sliders label { grid-template-columns: 1fr var(--value); }
      epi-sliders input { grid-area: 2 / 1 / 3 / 3; height: 2em; }
      epi-sliders .value { text-align: right; }
      epi-sliders .crowded span:nth-child(even) { display: none; }
    }`;

  connectedCallback() {
    if (this.spec) return;
    this.spec = JSON.parse(this.dataset.spec);
    this.add(this, "style", {}, this.constructor.style);
    this.drawPanel();
    this.drawLegend();
    const longest = Math.max(...this.spec.sliders.flatMap(({texts}) => texts.map(text => text.length)));
    this.style.setProperty("--value", `${longest + 1}ch`);
    this.inputs = this.spec.sliders.map(slider => this.drawSlider(slider));
    this.drawNote();
    this.update();
    this.hideStill();
  }

  add(parent, tag, attributes = {}, text = "") {
    const isSvg = ["svg", "path", "polyline", "rect"].includes(tag);
    const child = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    Object.entries(attributes).forEach(([name, value]) => child.setAttribute(name, value));
    child.textContent = text;
    return parent.appendChild(child);
  }

  // The lettering is the page's own text, so that it keeps its size on a phone.
  drawPanel() {
    const {alt, x, y} = this.spec;
    this.add(this, "div", {class: "axis"}, y);
    const panel = this.add(this, "div", {class: "panel", role: "img", "aria-label": alt});
    this.svg = this.add(panel, "svg", {viewBox: "0 0 1000 1000", preserveAspectRatio: "none"});
    this.grid = this.add(this.svg, "path", {stroke: "#ececec"});
    this.points = this.add(this.svg, "path", {stroke: "#222", "stroke-width": 3.5, "stroke-linecap": "round"});
    this.veil = this.add(this.svg, "rect", {x: 1000, width: 1000, height: 1000, fill: "#eee", opacity: 0.75});
    const across = this.add(panel, "div", {class: x.ticks.length > 5 ? "across crowded" : "across"});
    x.ticks.forEach(([place, text]) => this.add(across, "span", {style: `left: ${place / 10}%`}, text));
    this.down = this.add(panel, "div", {class: "down"});
    this.add(this, "div", {class: "axis", style: "text-align: center"}, x.label);
  }

  drawLegend() {
    const legend = this.add(this, "div", {class: "legend"});
    const addKey = (name, mark, colour) => {
      const key = this.add(legend, "span", {}, name);
      key.prepend(this.add(key, "b", {"aria-hidden": true, style: `color: ${colour}`}, `${mark} `));
    };
    if (this.pairs(this.spec.scales[0].points).length) addKey("reported", "•", "#222");
    this.lines = this.spec.curves.map(({name, colour}, number) => {
      addKey(name, number ? "╍╍" : "━━", colour);
      return this.add(this.svg, "polyline", {stroke: colour, "stroke-width": 2.5, "stroke-dasharray": number ? "7 5" : "none"});
    });
  }

  drawSlider({label, texts, start}) {
    const row = this.add(this, "label");
    this.add(row, "span", {}, label);
    // After Back, a browser would otherwise put the handle where it was, and not tell us.
    const range = {type: "range", max: texts.length - 1, value: start, autocomplete: "off"};
    const input = this.add(row, "input", {...range, "aria-label": label});
    this.add(row, "span", {class: "value"});
    input.addEventListener("input", () => this.update());
    // JupyterLab would move between cells on these keys. It gets all the others, such as Ctrl+S.
    input.addEventListener("keydown", event => /^(Arrow|Page|Home|End)/.test(event.key) && event.stopPropagation());
    return input;
  }

  // The longest notes lie unseen beneath the one that is shown, so that what follows never moves.
  drawNote() {
    const notes = this.add(this, "div", {class: "notes"});
    this.note = this.add(notes, "p", {"aria-live": "polite"});
    const longest = this.spec.frames.map(({note}) => note).sort((one, other) => other.length - one.length);
    longest.slice(0, 20).forEach(note => this.add(notes, "p", {style: "visibility: hidden"}, note));
  }

  pairs([x, y]) {
    const {arrays} = this.spec;
    return arrays[x].map((across, point) => `${across},${arrays[y][point]}`);
  }

  update() {
    const {sliders, frames, scales} = this.spec;
    let number = 0;
    this.inputs.forEach((input, at) => {
      const texts = sliders[at].texts;
      input.nextSibling.textContent = texts[input.value];
      input.setAttribute("aria-valuetext", texts[input.value]);
      number = number * texts.length + Number(input.value);
    });
    const {lines, scale, note, until} = frames[number];
    this.drawScale(scales[scale]);
    lines.forEach((line, at) => this.lines[at].setAttribute("points", this.pairs(line).join(" ")));
    this.veil.setAttribute("x", until ?? 1000);
    this.note.textContent = note;
  }

  drawScale({ticks, points}) {
    const rules = [...ticks.map(([place]) => `M0,${place}H1000`), ...this.spec.x.ticks.map(([place]) => `M${place},0V1000`)];
    this.grid.setAttribute("d", rules.join(""));
    this.points.setAttribute("d", this.pairs(points).map(pair => `M${pair}h.01`).join(""));
    this.down.replaceChildren();
    ticks.forEach(([place, text]) => this.add(this.down, "span", {style: `top: ${place / 10}%`}, text));
  }

  hideStill() {
    for (let node = this; node; node = node.parentElement) {
      const before = node.previousElementSibling;
      // JupyterLab drops a picture's alt, so there the still is known by its place: the output before this one.
      const isStill = node.matches(".jp-OutputArea-child") || before?.querySelector("img")?.alt === this.spec.alt;
      if (isStill) return before?.style.setProperty("display", "none");
    }
  }
});
