// Why an entity is there, or is not: the rule, the gold tag, and each source's vote.

const RULES = {
  agreement: "the votes favour this type",
  tie: "the votes were level, and the tie was broken",
  "back-off": "the votes did not settle it, and evidence from outside the sentence did",
};
const CAUSES = {
  "source tag": "the sources tag this otherwise, or do not name it",
  link: "a link is missing or leads astray",
  span: "the right type arrived, but not on the right words",
  vote: "the vote went against a source that had it right",
};

function decision(sentence, mark) {
  if (mark.rule) return ["Rule", element("b", {}, mark.rule), `: ${RULES[mark.rule] ?? ""}`];
  if (mark.state === "found") return null;
  const touched = (spans) => spans.some((span) => overlap(span, mark.span));
  if (touched(sentence.dropped ?? [])) return ["Left out", "less sure than the threshold"];
  if (sentence.votes.some((vote) => touched(vote.spans))) return ["Left out", "too little support"];
  return ["Left out", sentence.votes.length ? "no source proposed it" : "the tagger found nothing"];
}

function facts(sample, sentence, mark) {
  const rows = [decision(sentence, mark)];
  if (typeof mark.confidence === "number") rows.push(["Confidence", mark.confidence.toFixed(2)]);
  for (const { kind, span, cause } of mark.errors) {
    const gold = kind === "spurious" ? ["nothing here"] : [chip(sentence, span)];
    rows.push(["Error", element("b", {}, kind), ": gold has ", ...gold]);
    if (cause) rows.push(["Likely cause", element("b", {}, cause), `: ${CAUSES[cause]}`]);
  }
  if (sample.scored?.includes(mark.span[2]) && !mark.errors.length) {
    rows.push(["Gold", mark.state === "found" ? "✓ correct" : "✓ rightly left out"]);
  }
  const items = rows.filter(Boolean).map(([name, ...value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, ...value)));
  return element("dl", { class: "facts" }, ...items);
}

function ballot(sentence, vote, mark) {
  const spans = vote.spans.filter((span) => overlap(span, mark.span));
  if (spans.length) {
    const verdict = same(spans[0], mark.span) ? "votes for" : "votes instead for";
    return [verdict, ...spans.map((span) => chip(sentence, span))];
  }
  const unlinked = vote.source && !vote.source.links.some((link) => holds(mark.span, link[1]));
  return [unlinked ? "has no link to these words" : "votes for no entity"];
}

// Adds the explanation to `parent`. Without a mark it shows the sentence's links alone.
function explain(parent, sample, sentence, mark) {
  const panel = element("div", { class: "explanation" }, mark && facts(sample, sentence, mark));
  const figures = [];
  for (const vote of sentence.votes.filter((vote) => mark || vote.source)) {
    const said = mark ? ballot(sentence, vote, mark).flatMap((part) => [" ", part]) : [];
    const links = vote.source && linkFigure(sentence, vote, mark?.span);
    const head = element("p", { class: "ballot" }, element("b", {}, vote.name), ...said);
    panel.append(element("div", { class: "vote" }, head, links?.figure));
    if (links) figures.push(links);
  }
  parent.append(panel);
  for (const { draw } of figures) draw();
}
