// Finding objects, and merging two that are one.

import { edit, findAll } from "./actions.js";
import { app, nameOf, onChange } from "./app.js";
import { button, element, find, make, setText, whenChanged } from "./dom.js";

const classField = find("find-classes", HTMLInputElement);
const mergeList = find("merge", HTMLSelectElement);

const listClasses = whenChanged(() => {
  const classes = app.state.classes ?? [];
  element("classes").replaceChildren(...classes.map((value) => make("option", { value })));
  classField.placeholder = classes.includes("person") ? "person" : (classes[0] ?? "");
});

const listOthers = whenChanged(() => {
  const others = app.state.objects.filter(({ id }) => id !== app.selected);
  mergeList.replaceChildren(
    make("option", { value: "" }, "Merge into…"),
    ...others.map((other) => make("option", { value: String(other.id) }, nameOf(other))),
  );
  mergeList.disabled = others.length === 0;
});

function draw() {
  const { classes, job, marks, objects, partSearch } = app.state;
  element("part-search").hidden = !partSearch || job !== null;
  if (partSearch) {
    const { query, first, last } = partSearch;
    setText(element("part-search-text"), `Only ${first}–${last} were searched: newcomers are missed.`);
    button("search-on").title = `Search the rest of the video for ${query}`;
  }
  listClasses(classes);
  listOthers(objects, app.selected);
  button("find-like").disabled = job !== null || !marks.some((mark) => mark.id === app.selected && !mark.absent);
}

export function startFinder() {
  onChange(draw);
  element("finder").addEventListener("submit", (event) => {
    event.preventDefault();
    classField.blur();
    findAll(classField.value.trim() || classField.placeholder);
  });
  button("find-like").addEventListener("click", () => findAll(`like:${app.selected}`));
  button("search-on").addEventListener("click", () => findAll(app.state.partSearch?.query ?? ""));
  mergeList.addEventListener("change", () => {
    edit({ action: "merge", into: Number(mergeList.value) });
    mergeList.value = "";
    mergeList.blur();
  });
}
