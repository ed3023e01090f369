import { html } from "./dom.js";

/** @param {string} text */
async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // A page served over plain HTTP, off loopback, has only the old way.
  document.addEventListener("copy", (event) => {
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  }, { once: true });
  if (!document.execCommand("copy")) throw new Error("the browser refused");
}

/**
 * @param {string} label
 * @param {string} text
 */
export function copyButton(label, text) {
  const click = async () => {
    try {
      await copy(text);
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = label), 1500);
    } catch {
      prompt("The browser would not copy this:", text);
    }
  };
  const button = html("button", { type: "button", title: text, "data-key": `copy ${text}`, "aria-live": "polite", click }, label);
  return button;
}
