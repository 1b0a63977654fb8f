// Inspects the reports in the page's frames. Each frame's name is a policy that its report names.

function overlap(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

function shownCharts(frame) {
  return [...frame.contentDocument.querySelectorAll('svg')].filter(chart => chart.clientWidth > 0);
}

function* chartProblems(chart) {
  const edge = chart.getBoundingClientRect();
  const fontPixels = chart.getAttribute('font-size') * edge.width / chart.viewBox.baseVal.width;
  if (fontPixels < 11) yield `text of ${fontPixels} px`;
  if (edge.right > chart.ownerDocument.documentElement.clientWidth) yield 'a chart scrolls';
  const labels = [...chart.querySelectorAll('text')].map(
      text => ({words: text.textContent, box: text.getBoundingClientRect()}));
  for (const [i, {words, box}] of labels.entries()) {
    if (box.left < edge.left - 1 || box.right > edge.right + 1 || box.top < edge.top - 1 ||
        box.bottom > edge.bottom + 1) {
      yield `clipped: ${words}`;
    }
    for (const other of labels.slice(0, i)) {
      if (overlap(box, other.box)) yield `${words} covers ${other.words}`;
    }
  }
}

function* pageProblems(frame) {
  const page = frame.contentDocument;
  page.querySelector('details').open = true;
  if (page.querySelector('script, img, link, [src], [href]')) yield 'runs or fetches something';
  if (page.querySelector('h1 strong').textContent !== frame.name) yield 'a name is not text';
  if (page.documentElement.scrollWidth > page.documentElement.clientWidth) yield 'too wide';
  for (const table of page.querySelectorAll('.scroll')) {
    table.scrollLeft = table.scrollWidth;
    if (table.querySelector('tbody th').getBoundingClientRect().left < 0) yield 'names scroll away';
  }
  for (const chart of shownCharts(frame)) yield* chartProblems(chart);
}

onload = () => {
  const frames = [...document.querySelectorAll('iframe')];
  const charts = frames.flatMap(shownCharts);
  const problems = frames.flatMap(frame => [...pageProblems(frame)]);
  document.querySelector('pre').textContent =
      `${frames.length} pages, ${charts.length} charts, problems: ${JSON.stringify(problems)}`;
};
