// Shows only the cards and the rows of lists that hold the typed text, and opens their sections.
const search = document.getElementById("search");
const input = search.querySelector("input");
const items = [...document.querySelectorAll("details.card, table.list > tbody > tr")]
  .filter((item) => !item.parentElement.closest("details.card"))
  .map((item) => ({ item, text: item.textContent.toLowerCase() }));
const sections = [...document.querySelectorAll("details.section")].map((section) => ({ section, wasOpen: section.open }));

search.hidden = false;
input.addEventListener("input", () => {
  const wanted = input.value.trim().toLowerCase();
  for (const { item, text } of items) item.hidden = !text.includes(wanted);
  const found = items.filter(({ item }) => !item.hidden);
  for (const { section, wasOpen } of sections) {
    section.hidden = wanted !== "" && !found.some(({ item }) => section.contains(item));
    section.open = wanted !== "" || wasOpen;
  }
  document.body.classList.toggle("filtered", wanted !== "");
  search.querySelector("output").value = wanted === "" ? "" : `${found.length} of ${items.length}`;
});

// An entry of the contents unfolds its section.
document.querySelector("nav").addEventListener("click", (click) => {
  const target = click.target.hash && document.querySelector(click.target.hash);
  if (target) target.open = true;
});

// A picture shrinks to fit its card, until it is clicked.
for (const picture of document.querySelectorAll(".picture")) {
  picture.addEventListener("click", () => picture.classList.toggle("whole"));
}
