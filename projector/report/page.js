"use strict";
// Users' text only ever becomes text nodes, never markup.
const parts = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const PAGE = 40;
const SVG = "http://www.w3.org/2000/svg";
const RULES = {
  agreement: "the votes agreed on this type",
  tie: "the votes for several types were level",
  "back-off": "counts from elsewhere decided",
};
const distinct = (values) => [...new Set(values)].sort();
const labels = distinct(parts.flatMap((part) => part.sentences.flatMap(
  (sentence) => [sentence, ...(sentence.sources || [])].flatMap((s) => s.entities.map((e) => e.label)))));
let matches = [];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function tinted(node, label) {
  node.style.setProperty("--hue", (210 + labels.indexOf(label) * 137.5) % 360);
  return node;
}

const words = (text, span) => text.tokens.slice(span.start, span.end).join(" ");
const quote = (text, span) => [element("bdi", {}, words(text, span)), " as ", element("bdi", {}, span.label)];
const isError = (entity) => entity.verdict !== undefined && entity.verdict !== "correct";
const fold = (text) => text.normalize("NFC").toLowerCase();

function tokenRow(text, labelAbove) {
  return element("div", { className: "row", dir: text.direction }, ...text.tokens.map((word, at) => {
    const token = element("span", { className: "token" }, element("bdi", {}, word));
    const entity = text.entities.find((e) => e.verdict !== "missed" && e.start <= at && at < e.end);
    if (entity) {
      tinted(token, entity.label).classList.add("named");
      token[labelAbove ? "prepend" : "append"](element("small", {}, at === entity.start ? entity.label : "…"));
    }
    return token;
  }));
}

function drawLinks(panel, sentence, source, chosen) {
  const [above, below] = [tokenRow(source, true), tokenRow(sentence, false)];
  const lines = document.createElementNS(SVG, "svg");
  lines.setAttribute("aria-hidden", "true");
  const diagram = element("div", { className: "diagram" }, above, below, lines);
  const scroller = element("div", { className: "scroll", tabIndex: 0 }, diagram);
  panel.append(element("h4", {}, "Links from ", element("bdi", {}, source.name)), scroller);
  const middle = (token) => token.offsetLeft + token.offsetWidth / 2;
  const places = source.links.map(([from, to]) => {
    const [top, bottom] = [above.children[from], below.children[to]];
    return { x1: middle(top), y1: top.offsetTop + top.offsetHeight, x2: middle(bottom), y2: bottom.offsetTop };
  });
  source.links.forEach(([, to, weight], at) => {
    const line = document.createElementNS(SVG, "line");
    for (const [name, value] of Object.entries(places[at])) line.setAttribute(name, value);
    line.classList.toggle("weak", weight < 0.6);
    line.classList.toggle("chosen", Boolean(chosen) && chosen.start <= to && to < chosen.end);
    lines.append(line);
  });
  scroller.scrollLeft = middle(below.children[chosen ? chosen.start : 0]) - scroller.clientWidth / 2;
}

function explain(sentence, entity) {
  const facts = element("p", {}, element("b", {}, ...quote(sentence, entity)), ". ");
  if (entity.rule) facts.append(`Decided by ${entity.rule}: ${RULES[entity.rule]}. `);
  if (entity.confidence !== undefined) facts.append(`Confidence ${entity.confidence.toFixed(2)}. `);
  if (entity.verdict) facts.append(`Against gold: ${entity.verdict}`);
  if (isError(entity) && entity.gold && entity.verdict !== "missed") facts.append("; gold has ", ...quote(sentence, entity.gold));
  if (entity.verdict) facts.append(". ");
  if (entity.cause) facts.append(`Likely cause: the ${entity.cause}.`);
  if (!entity.votes) return [facts];
  const rows = entity.votes.map((vote) => element("tr", {},
    element("td", {}, element("bdi", {}, vote.name)),
    element("td", {}, ...(vote.span ? quote(sentence, vote.span) : [vote.linked ? "no entity" : "no vote: no link"]))));
  const heading = element("tr", {}, element("th", {}, "Source"), element("th", {}, "Its vote"));
  return [facts, element("table", { className: "votes" }, heading, ...rows)];
}

function toggle(item, button, sentence, entity) {
  const wasOpen = button.getAttribute("aria-pressed") === "true";
  item.querySelector(".panel")?.remove();
  for (const other of item.querySelectorAll("button")) other.setAttribute("aria-pressed", "false");
  if (wasOpen) return;
  button.setAttribute("aria-pressed", "true");
  const panel = element("div", { className: "panel" }, ...(entity ? explain(sentence, entity) : []));
  item.append(panel);
  for (const source of sentence.sources || []) drawLinks(panel, sentence, source, entity);
}

function sentenceItem(sentence) {
  const head = element("div", { className: "head" },
    `Sentence ${sentence.number.toLocaleString("en")}${sentence.disputed ? " · sources disagree" : ""}`);
  const text = element("p", { className: "text", dir: sentence.direction });
  const item = element("li", {}, head, text);
  const opener = (className, entity, ...children) => {
    const button = element("button", { type: "button", className }, ...children);
    button.setAttribute("aria-pressed", "false");
    button.addEventListener("click", () => toggle(item, button, sentence, entity));
    return button;
  };
  if (sentence.sources) head.append(opener("links", null, "Links"));
  let done = 0;
  for (const entity of sentence.entities) {
    const state = isError(entity) ? ` wrong${entity.verdict === "missed" ? " missed" : ""}` : "";
    const mark = element("small", { dir: "ltr" }, entity.label + (isError(entity) ? ` ✗ ${entity.verdict}` : ""));
    const button = opener(`entity${state}`, entity, element("bdi", {}, words(sentence, entity)), mark);
    text.append(words(sentence, { start: done, end: entity.start }), " ", tinted(button, entity.label), " ");
    done = entity.end;
  }
  text.append(words(sentence, { start: done, end: sentence.tokens.length }));
  return item;
}

function showMore() {
  const list = byId("list");
  list.append(...matches.slice(list.children.length, list.children.length + PAGE).map(sentenceItem));
  byId("more").hidden = list.children.length === matches.length;
}

function filter() {
  const part = parts[byId("part").selectedIndex];
  const [type, error, query] = [byId("type").value, byId("error").value, fold(byId("text").value.trim())];
  const fits = (entity) => (!type || entity.label === type || entity.gold?.label === type)
    && (!error || entity.verdict === error);
  matches = part.sentences.filter((sentence) => (!(type || error) || sentence.entities.some(fits))
    && (!byId("disputed").checked || sentence.disputed)
    && [sentence, ...(sentence.sources || [])].some((text) => fold(text.tokens.join(" ")).includes(query)));
  const [shown, total] = [part.sentences.length, part.total].map((n) => n.toLocaleString("en"));
  const whole = shown === total ? `all ${total} sentences`
    : `a sample of ${shown} from ${total} sentences, drawn at random, those with ${part.favoured} first`;
  byId("count").textContent = `${matches.length.toLocaleString("en")} of ${whole}. Choose an entity to see why it is there.`;
  byId("list").replaceChildren();
  showMore();
}

function choosePart() {
  const { sentences } = parts[byId("part").selectedIndex];
  const entities = sentences.flatMap((sentence) => sentence.entities);
  const errors = distinct(entities.filter(isError).map((entity) => entity.verdict));
  for (const [id, values] of [["type", distinct(entities.map((e) => e.label))], ["error", errors]]) {
    byId(id).replaceChildren(new Option("any", ""), ...values.map((value) => new Option(value, value)));
    byId(id).parentElement.hidden = values.length === 0;
  }
  byId("disputed").checked = false;
  byId("disputed").parentElement.hidden = !sentences.some((sentence) => sentence.sources);
  filter();
}

if (parts.length) {
  byId("part").append(...parts.map((part) => new Option(part.name)));
  byId("part").parentElement.hidden = parts.length === 1;
  byId("part").addEventListener("change", choosePart);
  for (const id of ["type", "error", "disputed"]) byId(id).addEventListener("change", filter);
  byId("text").addEventListener("input", filter);
  byId("more").addEventListener("click", showMore);
  choosePart();
}
byId("sentences").hidden = parts.length === 0;
