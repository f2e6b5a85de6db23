// Shows the frames that slider.py computed. Every name goes in as text, never as markup.
customElements.get("epi-slider") || customElements.define("epi-slider", class extends HTMLElement {
  connectedCallback() {
    if (this.spec) return;
    this.spec = JSON.parse(this.dataset.spec);
    this.style.cssText = "display: block; max-width: 800px; background: white; color: #222";
    this.drawPicture();
    this.inputs = this.spec.sliders.map(slider => this.drawSlider(slider));
    this.note = this.add(this, "p", {"aria-live": "polite", style: "margin: .4em 0; min-height: 3em"});
    this.update();
    this.hideStill();
  }

  add(parent, tag, attributes = {}, text = "") {
    const isSvg = ["svg", "polyline", "rect"].includes(tag);
    const child = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    Object.entries(attributes).forEach(([name, value]) => child.setAttribute(name, value));
    child.textContent = text;
    return parent.appendChild(child);
  }

  drawPicture() {
    const {alt, picture, box: [left, top, width, height], curves} = this.spec;
    const frame = this.add(this, "div", {style: "position: relative"});
    this.add(frame, "img", {alt, src: `data:image/png;base64,${picture}`, style: "display: block; width: 100%; margin: 0"});
    const place = `position: absolute; left: ${left}%; top: ${top}%; width: ${width}%; height: ${height}%`;
    const svg = this.add(frame, "svg", {viewBox: "0 0 1000 1000", preserveAspectRatio: "none", "aria-hidden": true, style: place});
    this.veil = this.add(svg, "rect", {x: 1000, width: 1000, height: 1000, fill: "#eee", opacity: 0.75});
    const legend = this.add(this, "div", {style: "display: flex; flex-wrap: wrap; gap: 0 1.5em; justify-content: center"});
    this.lines = curves.map(({name, colour}, number) => {
      const key = this.add(legend, "span", {}, name);
      key.prepend(this.add(key, "b", {"aria-hidden": true, style: `color: ${colour}`}, number ? "╍╍ " : "━━ "));
      const pen = {stroke: colour, "stroke-width": 2.5, "stroke-dasharray": number ? "7 5" : "none"};
      return this.add(svg, "polyline", {...pen, fill: "none", "vector-effect": "non-scaling-stroke"});
    });
  }

  drawSlider({label, texts, start}) {
    const row = this.add(this, "label", {style: "display: grid; grid-template-columns: 7.5em 1fr 7em; gap: .6em; margin: .3em 0"});
    this.add(row, "span", {}, label);
    // JupyterLab would otherwise take the arrow keys, to move between cells.
    const range = {type: "range", max: texts.length - 1, value: start, "data-lm-suppress-shortcuts": true};
    const input = this.add(row, "input", {...range, "aria-label": label, style: "min-width: 0"});
    this.add(row, "span");
    input.addEventListener("input", () => this.update());
    return input;
  }

  update() {
    const {sliders, frames, arrays} = this.spec;
    let number = 0;
    this.inputs.forEach((input, at) => {
      const texts = sliders[at].texts;
      input.nextSibling.textContent = input.ariaValueText = texts[input.value];
      number = number * texts.length + Number(input.value);
    });
    const {lines, note, until} = frames[number];
    lines.forEach(([x, y], at) => {
      this.lines[at].setAttribute("points", arrays[x].map((across, point) => `${across},${arrays[y][point]}`).join(" "));
    });
    this.veil.setAttribute("x", until ?? 1000);
    this.note.textContent = note;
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
