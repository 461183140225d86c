// Streamlit has no translations, so its widgets' own words are replaced as they appear.
const USERS_TEXT = ".stHtml, .tariff, textarea, [data-testid=stWidgetLabel]";
const english = (window.plannerEnglish ??= new WeakMap());

export default function ({ data }) {
  document.documentElement.lang = data.lang;
  const translated = (text) => {
    const start = Object.keys(data.words).find(
      (words) => text === words || (words.endsWith(": ") && text.startsWith(words)));
    return start ? data.words[start] + text.slice(start.length) : text;
  };
  const replace = () => {
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    for (let node; (node = walker.nextNode());) {
      const [original, shown] = english.get(node) ?? [];
      const text = node.nodeValue === shown ? original : node.nodeValue, now = translated(text);
      if (now === node.nodeValue || node.parentElement.closest(USERS_TEXT)) continue;
      english.set(node, [text, now]);
      node.nodeValue = now;
    }
  };
  window.plannerWatcher?.disconnect();
  replace();
  window.plannerWatcher = new MutationObserver(replace);
  if (data.lang !== "en") {
    window.plannerWatcher.observe(document.body, { childList: true, subtree: true, characterData: true });
  }
}
