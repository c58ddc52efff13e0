'use strict';

// A Pane draws routers on a canvas, which stays quick with tens of thousands of links.
// Drag to move, Ctrl and the wheel or a pinch to zoom, double-click to zoom in and out.
class Pane {
  constructor(canvas, onChoose) {
    this.canvas = canvas;
    let last = null, dragged = false;
    canvas.onpointerdown = e => { last = e; dragged = false; };
    canvas.onpointerup = canvas.onpointerleave = () => { last = null; };
    canvas.onpointermove = e => {
      const router = this.routerAt(e);
      canvas.title = router < 0 ? '' : this.style(router).name;
      if (!last || (!dragged && Math.hypot(e.clientX - last.clientX, e.clientY - last.clientY) < 4)) return;
      this.x += e.clientX - last.clientX;
      this.y += e.clientY - last.clientY;
      last = e;
      dragged = true;
      this.redraw();
    };
    canvas.onclick = e => dragged || onChoose(this.routerAt(e));
    canvas.ondblclick = e => this.zoomAt(e, this.zoom > 1 ? 0 : 4);
    canvas.onwheel = e => {
      if (!e.ctrlKey && !e.metaKey) return;
      e.preventDefault();
      this.zoomAt(e, Math.exp(-Math.max(-50, Math.min(50, e.deltaY)) / 100));
    };
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  // style(router) gives {name, label, colour, kept, marked, faded}.
  show(drawing, style) {
    if (drawing !== this.drawing) Object.assign(this, {drawing, zoom: 1, x: 0, y: 0});
    this.style = style;
    this.redraw();
  }

  zoomAt(e, factor) {
    const zoom = Math.max(1, Math.min(100, this.zoom * factor));
    const x = e.offsetX - this.canvas.clientWidth / 2, y = e.offsetY - this.canvas.clientHeight / 2;
    this.x = zoom === 1 ? 0 : x - (x - this.x) * zoom / this.zoom;
    this.y = zoom === 1 ? 0 : y - (y - this.y) * zoom / this.zoom;
    this.zoom = zoom;
    this.redraw();
  }

  points() {
    const width = this.canvas.clientWidth, height = this.canvas.clientHeight;
    const side = (Math.min(width, height) - 44) * this.zoom;
    return this.drawing.at.map(([x, y]) => [width / 2 + (x - 0.5) * side + this.x, height / 2 + (y - 0.5) * side + this.y]);
  }

  routerAt(e) {
    let nearest = -1, reach = 14;
    this.points().forEach(([x, y], i) => {
      const distance = Math.hypot(x - e.offsetX, y - e.offsetY);
      if (distance < reach) [nearest, reach] = [this.drawing.routers[i], distance];
    });
    return nearest;
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => { this.frame = 0; this.draw(); });
  }

  draw() {
    const {canvas, drawing} = this, pen = canvas.getContext('2d');
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    const points = this.points(), styles = drawing.routers.map(this.style);
    const radius = Math.max(2.5, Math.min(11, 75 * Math.sqrt(this.zoom / points.length)));
    const line = ([a, b]) => { pen.beginPath(); pen.moveTo(...points[a]); pen.lineTo(...points[b]); pen.stroke(); };

    // Beyond some thousands, links are only a haze, which a sample of them draws as well.
    const every = Math.ceil(drawing.links.length / 4000);
    pen.strokeStyle = `rgba(90, 100, 95, ${Math.max(0.06, Math.min(0.6, 4 / Math.sqrt(drawing.links.length)))})`;
    pen.lineWidth = 1;
    drawing.links.forEach((link, i) => { if ((Math.imul(i, 2654435761) >>> 8) % every === 0) line(link); });
    const marked = styles.filter(style => style.marked).length;
    pen.strokeStyle = 'rgba(29, 36, 32, 0.75)';
    pen.lineWidth = 1.3;
    for (const link of drawing.links) {
      const [a, b] = link.map(i => styles[i]);
      if (marked === 1 ? a.marked || b.marked : !marked && a.kept && b.kept) line(link);
    }

    const rank = i => 2 * styles[i].marked + styles[i].kept;
    const order = points.map((_, i) => i).sort((a, b) => rank(a) - rank(b));
    for (const i of order) {
      const ringed = styles[i].kept || (styles[i].marked && marked <= 20);
      pen.globalAlpha = styles[i].faded ? 0.25 : 1;
      pen.beginPath();
      pen.arc(...points[i], ringed ? Math.max(radius, 5.5) : radius, 0, 2 * Math.PI);
      pen.fillStyle = styles[i].colour;
      pen.fill();
      pen.strokeStyle = ringed ? '#1d2420' : 'white';
      pen.lineWidth = ringed ? 2 : 0.6;
      pen.stroke();
    }
    pen.globalAlpha = 1;
    const roomy = points.length / this.zoom ** 2 <= 40;
    this.drawLabels(pen, order.reverse().filter(i => roomy || rank(i) > 0).map(i => [points[i], styles[i].label]), Math.max(radius, 5.5));
  }

  // drawLabels tries each side of a router, and leaves out a name that would cover an earlier one.
  drawLabels(pen, labels, radius) {
    const taken = [];
    Object.assign(pen, {font: '12px system-ui, sans-serif', textBaseline: 'middle', lineJoin: 'round', lineWidth: 3.5, strokeStyle: 'white', fillStyle: '#1d2420'});
    for (const [[x, y], text] of labels) {
      if (taken.length === 60 || y < 0 || y > this.canvas.clientHeight) continue;
      const width = pen.measureText(text).width;
      const sides = [x + radius + 4, x - radius - 4 - width];
      if (x < this.canvas.clientWidth / 2 - radius) sides.reverse();
      const left = sides.find(left => left >= 0 && left + width <= this.canvas.clientWidth &&
        !taken.some(box => Math.abs(box.y - y) < 14 && left < box.right && box.left < left + width));
      if (left === undefined) continue;
      taken.push({left, right: left + width, y});
      pen.strokeText(text, left, y);
      pen.fillText(text, left, y);
    }
  }
}
