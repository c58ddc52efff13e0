
// A Traffic draws a graph of groups: tiers from left to right, with the destination last.
class Traffic {
  static gap = {x: 62, y: 20};
  static lineHeight = 17;

  constructor(svg, onOpen) {
    Object.assign(this, {svg, onOpen});
  }

  add(parent, tag, attributes, text) {
    const made = parent.appendChild(document.createElementNS(this.svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    if (text) made.textContent = text;
    return made;
  }

  show(view) {
    this.svg.replaceChildren();
    this.svg.toggleAttribute('hidden', !view);
    if (!view) return;
    const arrows = this.add(this.svg, 'g', {});
    this.boxes = view.boxes.map((box, i) => this.drawBox(box, i));
    const [width, height] = this.place();
    for (const arrow of [...view.arrows].sort((a, b) => !!a.onPath - !!b.onPath)) this.drawArrow(arrows, arrow, view);
    this.svg.setAttribute('viewBox', `0 0 ${width} ${height}`);
    this.svg.setAttribute('width', width * 1.15);
  }

  open(index) {
    this.boxes.forEach((box, i) => box.g.classList.toggle('open', i === index));
  }

  drawBox(box, index) {
    const ends = box.ends || [], short = text => text.length > 30 ? text.slice(0, 29) + '…' : text;
    const marked = {down: 'down', 'single point of failure': 'fragile'}[box.mark] || (box.mark && 'blamed');
    const ending = ends.some(end => !end.arrives) ? 'dropping' : ends.length && 'arrival';
    const classes = ['box', marked || ending, box.onPath && !marked && 'on-path'].filter(Boolean).join(' ');
    const g = this.add(this.svg, 'g', {class: classes, tabindex: 0, role: 'button', 'aria-label': box.label});
    const rect = this.add(g, 'rect', {rx: 7});
    const [, many, name] = /^(\d+ routers like )?(.*)$/s.exec(box.label);
    const lines = [['mark', box.mark?.toUpperCase()], ['', many], ['name', name], ['note', box.note],
      ...ends.slice(0, 3).map(end => [end.arrives ? 'arrives' : 'drops', end.text])].filter(line => line[1]);
    const height = Math.max(46, lines.length * Traffic.lineHeight + 14);
    const texts = lines.map(([style, text], i) =>
      this.add(g, 'text', {class: style, y: (i - (lines.length - 1) / 2) * Traffic.lineHeight + 5}, short(text)));
    g.onclick = () => this.onOpen(index);
    g.onkeydown = e => e.key === 'Enter' && this.onOpen(index);
    const width = Math.max(70, ...texts.map(text => text.getComputedTextLength())) + 22;
    return {g, rect, tier: box.tier, width, height};
  }

  // place gives each box its centre, and returns the size of the whole.
  place() {
    const tiers = [], {gap} = Traffic, margin = 34;
    for (const box of this.boxes) (tiers[box.tier] ||= []).push(box);
    const heightOf = tier => tier.reduce((sum, box) => sum + box.height + gap.y, -gap.y);
    const tallest = Math.max(...tiers.map(heightOf));
    let left = 4;
    for (const tier of tiers.reverse()) {
      const width = Math.max(...tier.map(box => box.width));
      let top = margin + (tallest - heightOf(tier)) / 2;
      for (const box of tier) {
        Object.assign(box, {width, x: left + width / 2, y: top + box.height / 2});
        box.g.setAttribute('transform', `translate(${box.x} ${box.y})`);
        const outline = {x: -width / 2, y: -box.height / 2, width, height: box.height};
        for (const [name, value] of Object.entries(outline)) box.rect.setAttribute(name, value);
        top += box.height + gap.y;
      }
      left += width + gap.x;
    }
    return [left - gap.x + margin, tallest + 2 * margin];
  }

  // curve returns four points of a Bézier curve. An arrow against the flow runs lower, and one that skips a tier
  // or stays in its own swings wide.
  curve(from, to, lower) {
    const side = (box, way, drop) => [box.x + way * box.width / 2, box.y + drop];
    if (from.tier === to.tier) {
      const drop = from.y < to.y ? 12 : -12, reach = from.y < to.y ? 30 : 44;
      const a = side(from, 1, drop), b = side(to, 1, -drop);
      return [a, [a[0] + reach, a[1]], [b[0] + reach, b[1]], b];
    }
    const way = Math.sign(to.x - from.x), drop = way < 0 || lower ? 14 : 0;
    const a = side(from, way, drop), b = side(to, -way, drop), bend = way * Traffic.gap.x * 0.55;
    const swing = Math.abs(from.tier - to.tier) > 1 ? -70 : 0;
    return [a, [a[0] + bend, a[1] + swing], [b[0] - bend, b[1] + swing], b];
  }

  drawArrow(parent, arrow, view) {
    const twin = view.arrows.some(other => other.from === arrow.from && other.to === arrow.to && other !== arrow);
    const points = this.curve(this.boxes[arrow.from], this.boxes[arrow.to], twin && arrow.kind !== 'forwards');
    const classes = ['arrow', arrow.kind, arrow.onPath && 'on-path', arrow.fragile && 'fragile'];
    const g = this.add(parent, 'g', {class: classes.filter(Boolean).join(' ')}), [a, p, q, b] = points;
    this.add(g, 'path', {d: `M${a} C${p} ${q} ${b}`});
    if (arrow.kind === 'forwards' || arrow.kind === 'denied') {
      const angle = Math.atan2(b[1] - q[1], b[0] - q[0]) * 180 / Math.PI, size = arrow.onPath ? 1.4 : 1;
      this.add(g, 'polygon', {points: '1,0 -9,4.5 -9,-4.5',
        transform: `translate(${b}) rotate(${angle}) scale(${size})`});
    }
    const word = {denied: '✕ ACL', cut: '✕ down'}[arrow.kind], middle = i => (a[i] + 3 * p[i] + 3 * q[i] + b[i]) / 8;
    if (word) this.add(g, 'text', {x: middle(0), y: middle(1) - 8}, word);
  }
}
