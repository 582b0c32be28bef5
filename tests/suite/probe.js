// Uses a report as a reader would, and tells the page around it what it measured.
addEventListener("load", () => {
  /** @type {(selector: string) => Element[]} */
  const all = (selector) => [...document.querySelectorAll(selector)];
  /** @type {(element: Element) => number} */
  const width = (element) => element.getBoundingClientRect().width;
  /** @type {() => number} */
  const shownCards = () => all(".card").filter((card) => card.checkVisibility()).length;
  /** @type {(text: string) => void} */
  const type = (text) => {
    const input = document.querySelector("input");
    input.value = text;
    input.dispatchEvent(new Event("input"));
  };

  const links = all("nav a");
  const folded = links.find((link) => document.querySelector(link.hash)?.open === false);
  folded.click();
  const found = {
    unfolds: document.querySelector(folded.hash).open,
    broken_links: links.filter((link) => !document.querySelector(link.hash)).length,
    first_card: document.querySelector(".card summary").textContent,
    cards: all(".card").length,
  };

  for (const details of all("details")) details.open = true;
  const root = document.documentElement;
  const long = all("td, p").filter((cell) => cell.textContent.length > 60);
  found.overflow = root.scrollWidth - root.clientWidth;
  found.narrowest_text = Math.min(...long.map(width));
  for (const picture of all(".picture")) picture.click();
  found.widest_picture = Math.max(0, ...all("svg, table.grid").map(width));

  type(FILTER);
  found.filtered_cards = shownCards();
  type("");
  for (const section of all("details.section")) section.open = true;
  found.restored_cards = shownCards();
  parent.postMessage(JSON.stringify(found), "*");
});
