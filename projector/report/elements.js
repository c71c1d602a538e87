// Small helpers. Text only ever enters the page as text nodes.

const samples = JSON.parse(document.getElementById("samples").textContent);

function element(name, attributes, ...children) {
  const drawn = name === "svg" || name === "path";
  const node = drawn
    ? document.createElementNS("http://www.w3.org/2000/svg", name)
    : document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  node.append(...children.filter((child) => child || child === 0));
  return node;
}

// A span is [start, end, type].
const overlap = (a, b) => a[0] < b[1] && b[0] < a[1];
const same = (a, b) => a.every((value, at) => value === b[at]);
const holds = (span, position) => span[0] <= position && position < span[1];
const words = (text, [start, end]) => text.tokens.slice(start, end).join(" ");
const sorted = (values) => [...new Set(values)].sort();

const allTypes = sorted(
  samples.flatMap((sample) => sample.sentences).flatMap((s) => s.marks.map((m) => m.span[2])),
);
const hue = (type) => (allTypes.includes(type) ? `hue-${allTypes.indexOf(type) % 8}` : "");
const typeLabel = (type) => element("bdi", { class: "type" }, type);

function chip(text, span) {
  const attributes = { class: `entity ${hue(span[2])}`, dir: text.dir };
  return element("span", attributes, words(text, span), " ", typeLabel(span[2]));
}

// Lays out a sentence: `plain(from, to)` gives the nodes between spans, `marked(index)` a span's.
function interleave(text, spans, plain, marked) {
  const nodes = [];
  let at = 0;
  spans.forEach((span, index) => {
    nodes.push(...plain(at, span[0]), marked(index));
    at = span[1];
  });
  nodes.push(...plain(at, text.tokens.length));
  return nodes.flatMap((node) => [node, " "]);
}
