// The page: it saves soon after each key, and lists the versions.

import { openDocument } from "./document.js";

const [area, status, list, undo, redo, download] = "textarea [role=status] ol #undo #redo #download"
  .split(" ")
  .map((selector) => document.querySelector(selector));
const folder = await navigator.storage.getDirectory();
const file = await openDocument(await folder.getFileHandle("notes.zip", { create: true }));
let [steps, timer, isEdited] = [Promise.resolve(), 0, false];

/** Runs one step at a time, each after what was typed has been saved. */
function run(step) {
  clearTimeout(timer);
  steps = steps.then(async () => {
    try {
      area.readOnly = step !== undefined;
      const text = area.value;
      if (isEdited) await file.save(text);
      isEdited = area.value !== text;
      if (step) area.value = await step().then(file.text);
      showVersions(await file.versions());
      status.textContent = isEdited ? "Saving…" : "Saved";
    } catch (error) {
      status.textContent = `${isEdited ? "Not saved" : "Saved, but"}: ${error.message}`;
    }
    area.readOnly = false;
  });
}

function showVersions(versions) {
  const items = versions.map(({ revision, time, message }) => {
    const [item, button] = [document.createElement("li"), document.createElement("button")];
    button.textContent = `${time.toLocaleTimeString()} ${message}`;
    button.onclick = () => run(() => file.goTo(revision));
    item.value = revision;
    item.append(button);
    return item;
  });
  list.replaceChildren(...items);
  [undo.disabled, redo.disabled] = [!versions[0].meta?.back, !versions[0].meta?.forward];
}

area.oninput = () => {
  [isEdited, status.textContent] = [true, "Saving…"];
  clearTimeout(timer);
  timer = setTimeout(run, 500);
};
undo.onclick = () => run(file.undo);
redo.onclick = () => run(file.redo);
download.onclick = () =>
  run(async () => {
    const href = URL.createObjectURL(new Blob([await file.bytes()]));
    Object.assign(document.createElement("a"), { href, download: "notes.zip" }).click();
  });
addEventListener("beforeunload", (event) => isEdited && event.preventDefault());
area.disabled = false;
run(async () => {});
