import { attempt, complain } from "../parts/toasts.js";

/** Saves the files of an export that is on its way. */
export async function download(exporting) {
  const exported = await attempt(exporting);
  for (const { name, data } of exported?.files ?? []) {
    const bytes = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
    const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
  for (const note of exported?.notes ?? []) complain(note, "warn");
}
