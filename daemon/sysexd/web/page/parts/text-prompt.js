// A sheet that asks for one line of text.

import { h } from "../core/dom.js";
import { button, field, textInput } from "./fields.js";
import { closeSheet, openSheet } from "./sheet.js";

/** It stays open until `save` resolves with something. `props` are the input's. */
export function askForText({ title, label, hint, text, props }, save) {
  const onsubmit = async () => (await save(text)) && closeSheet();
  openSheet(() => ({
    title,
    body: h(
      "form",
      { id: "asking", onsubmit },
      field(
        label,
        textInput(text, (typed) => (text = typed), { autofocus: true, ...props }),
        hint,
      ),
    ),
    actions: [button("Cancel", closeSheet), h("button.primary", { form: "asking" }, "Save")],
  }));
}
