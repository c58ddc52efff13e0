
// Names reach the page through text nodes only, never as markup.
const byId = id => document.getElementById(id);
const picture = JSON.parse(byId('picture').textContent), colours = JSON.parse(byId('colours').textContent);
const names = picture.routers;
const count = (n, noun) => `${n.toLocaleString('en')} ${noun}${n === 1 ? '' : noun.endsWith('s') ? 'es' : 's'}`;
const size = drawing => `${count(drawing.routers.length, 'router')}, ${count(drawing.links.length, 'link')}`;
const some = routers => routers.slice(0, 3).map(r => names[r]).join(', ') + (routers.length > 3 ? ` and ${routers.length - 3} more` : '');
const panes = {network: new Pane(byId('network'), choose), slice: new Pane(byId('slice'), choose)};
const traffic = new Traffic(byId('traffic'), openBox);
let shape, groups, view;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function button(onclick, ...children) {
  return element('button', {type: 'button', onclick}, ...children);
}

function fillTable(id, headings, rows, ifEmpty) {
  const row = (tag, cells) => element('tr', {}, ...cells.map(cell => element(tag, {}, cell)));
  const table = element('table', {}, row('th', headings));
  for (const cells of rows) table.append(row('td', cells));
  byId(id).replaceChildren(rows.length ? table : element('p', {className: 'none'}, ifEmpty));
}

function routerButton(name) {
  return name ? button(() => choose(names.indexOf(name)), name) : '';
}

function showView(next) {
  view = next;
  byId('caption').textContent = view?.caption || '';
  byId('path').textContent = view?.path ? 'Failing path: ' + view.path.map(r => names[r]).join(' → ') : '';
  byId('legend').textContent = !view ? '' : 'A box holds routers that treat this traffic alike. Click one to open it.' +
    (view.arrows.some(arrow => arrow.kind === 'linked') ? ' A dotted line is a link.' : '') +
    (view.arrows.some(arrow => arrow.fragile) ? ' An amber arrow has a link that is a single point of failure.' : '');
  byId('group').replaceChildren();
  traffic.show(view);
}

function openBox(index) {
  const box = view.boxes[index];
  const joined = (near, far) => view.arrows.filter(a => a[near] === index && a.kind === 'forwards')
    .map(a => view.boxes[a[far]].label).join('; ');
  const facts = [['Gets traffic from', joined('to', 'from')], ['Sends it to', joined('from', 'to')],
    ['Here', (box.ends || []).map(end => end.text).join('; ')]];
  traffic.open(index);
  byId('group').replaceChildren(element('h2', {}, box.label, ' ',
    element('span', {}, facts.filter(fact => fact[1]).map(fact => fact.join(': ') + '.').join(' '))),
    ...box.members.map(router => button(() => choose(router), names[router])));
}

// showFinding takes -1 for none.
function showFinding(index) {
  const finding = picture.findings[index];
  if (finding?.shape >= 0) showShape(finding.shape);
  [...byId('findings').children].forEach((item, i) => item.setAttribute('aria-current', i === index));
  byId('finding').hidden = !finding;
  byId('finding-title').textContent = finding?.title || '';
  byId('finding-text').textContent = finding?.text || '';
  showView(finding ? finding.view : shape.view);
}

function showShape(index) {
  shape = picture.shapes[index];
  byId('shape').value = index;
  groups = [];
  shape.groupOf.forEach((group, router) => (groups[group] ||= {members: [], kept: []}).members.push(router));
  for (const router of shape.slice.routers) groups[shape.groupOf[router]].kept.push(router);
  byId('slice-size').textContent = `for ${shape.prefix}: ${size(shape.slice)}`;
  fillTable('groups', ['Kept', 'Routers', 'Members'], groups.map(({members, kept}, group) => {
    const swatch = element('span', {className: 'swatch'});
    swatch.style.background = colours[group];
    const caveat = shape.split.includes(group) ? '. Each behaves like one of the kept routers; it is open which.' : '';
    return [button(() => mark(members, `A group of ${count(members.length, 'router')}: ${some(members)}.`), swatch, some(kept)),
      members.length, some(members) + caveat];
  }), 'The network has no routers.');
  fillTable('alone', ['Router', 'Why', 'Cost'], shape.alone.map(a => [routerButton(a.node), a.reason, a.cost]), 'No router stands alone.');
  fillTable('ties', ['Router', 'Between', 'Effect'], shape.ties.map(tie => [routerButton(tie.node), tie.between.join(', '),
    tie.decisive ? element('span', {className: 'decisive'}, 'can change the outcome') : 'changes no outcome']), 'None for this destination.');
  mark([], '');
  showFinding(-1);
}

// mark picks out some routers in the network, and their groups in the slice.
function mark(routers, message) {
  const marked = new Set(routers), markedGroups = new Set(routers.map(router => shape.groupOf[router]));
  const kept = new Set(shape.slice.routers);
  const style = router => ({name: names[router], label: names[router], colour: colours[shape.groupOf[router]], kept: false, marked: false});
  panes.network.show(picture.network, router => ({...style(router), kept: kept.has(router) && kept.size < names.length && !marked.size,
    marked: marked.has(router), faded: marked.size > 0 && !marked.has(router)}));
  panes.slice.show(shape.slice, router => {
    const group = shape.groupOf[router], members = groups[group].members.length;
    return {...style(router), label: names[router] + (members > 1 ? ` ×${members}` : ''), faded: marked.size > 0 && !markedGroups.has(group)};
  });
  byId('groups').querySelectorAll('tr').forEach((row, i) => row.classList.toggle('chosen', markedGroups.has(i - 1)));
  byId('status').textContent = message;
}

function choose(router) {
  if (router < 0) return mark([], '');
  const {members, kept} = groups[shape.groupOf[router]];
  if (view) openBox(view.boxes.findIndex(box => box.members.includes(router)));
  const alone = shape.alone.find(a => a.node === names[router]);
  mark([router], members.length === 1 ? `${names[router]} stands alone: ${alone.reason}.` :
    `${names[router]} is in a group of ${members.length}, for which the slice keeps ${some(kept)}.`);
}

function address(text) {
  const octets = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})(\/\d+)?$/.exec(text)?.slice(1, 5).map(Number);
  return octets?.every(octet => octet < 256) ? octets.reduce((sum, octet) => sum * 256 + octet) : undefined;
}

function findAddress(text) {
  const wanted = address(text);
  const found = picture.classes.find(c => c.prefix === text) || picture.classes.find(c => c.destinations.some(block => {
    const first = address(block);
    return first <= wanted && wanted < first + 2 ** (32 - block.split('/')[1]);
  }));
  if (!found || found.shape < 0) return mark([], `This page does not draw ${text}. Run bonsai report with --dst ${text}.`);
  showShape(found.shape);
  mark([], `${text} is in the class ${found.prefix}.` +
    (found.prefix === shape.prefix ? '' : ` Its slice differs from this one, for ${shape.prefix}, only by names and addresses.`));
}

function search() {
  const text = byId('search').value.trim().toLowerCase();
  if (!text) return mark([], '');
  if (names.includes(text)) return choose(names.indexOf(text));
  if (address(text) !== undefined) return findAddress(text);
  const found = names.flatMap((name, router) => name.includes(text) ? [router] : []);
  if (found.length === 1) return choose(found[0]);
  mark(found, found.length ? `${count(found.length, 'router')}: ${some(found)}.` : `No router or IPv4 address matches “${text}”.`);
}

const undrawn = picture.classes.filter(c => c.shape < 0).length;
byId('totals').textContent = `${size(picture.network)}, ${count(picture.classes.length, 'destination class')}` +
  ` in ${count(picture.shapes.length, 'shape')}${undrawn ? ` and ${undrawn} not drawn` : ''}`;
byId('network-size').textContent = size(picture.network);
picture.shapes.forEach((s, i) => byId('shape').append(
  element('option', {value: i}, `${s.prefix} (${s.kind})${s.classes > 1 ? ` and ${s.classes - 1} alike` : ''}` +
    (s.ties.some(tie => tie.decisive) ? ' · decisive tie' : ''))));
fillTable('roles', ['Role', 'Routers', 'Members'], picture.roles.map((members, i) =>
  [button(() => mark(members, `Role ${i + 1}: ${some(members)}.`), `Role ${i + 1}`), members.length, some(members)]), 'None.');
fillTable('problems', ['Batfish has the same gaps in its own answers'], picture.problems.map(line => [line]), '');
byId('problems-section').hidden = !picture.problems.length;
byId('shape').onchange = e => showShape(Number(e.target.value));
byId('search').oninput = search;
byId('verdict').textContent = picture.verdict;
byId('verdict').className = picture.passed ? '' : 'failed';
byId('findings').append(...picture.findings.map((finding, i) => button(() => showFinding(i), finding.title)));
byId('findings').hidden = !picture.findings.length;
byId('fragile').textContent = picture.fragile?.join(', ') || '';
byId('fragile-section').hidden = !picture.fragile;
byId('routers').open = names.length <= 200; // more are a haze
showShape(0);
showFinding(picture.findings.length ? 0 : -1);
