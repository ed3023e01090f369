// @ts-nocheck
import { html } from "./dom.js";

async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // A page served over plain HTTP, off loopback, has only the old way.
  document.addEventListener("copy", (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  }, { once: true });
  if (!document.execCommand("copy")) throw new Error("the browser refused");
}

export function copyButton(label, text) {
  const click = async ({ target }) => {
    try {
      await copy(text);
      target.textContent = "Copied";
      setTimeout(() => (target.textContent = label), 1500);
    } catch {
      prompt("The browser would not copy this:", text);
    }
  };
  return html("button", { type: "button", title: text, "data-key": `copy ${text}`, "aria-live": "polite", click }, label);
}
