// Tooltips on charts, and long tables folded.

function addTips() {
  const tip = document.body.appendChild(Object.assign(element("div", "", "tip"), { hidden: true }));
  const follow = ({ target, clientX, clientY }) => {
    const mark = target.closest?.(".chart .role-mark [aria-label], .track button");
    tip.hidden = !mark;
    if (!mark) return;
    tip.textContent = mark.getAttribute("aria-label");
    tip.style.left = "0";
    const room = document.documentElement.clientWidth - tip.offsetWidth - 8;
    tip.style.left = `${Math.max(8, Math.min(clientX - tip.offsetWidth / 2, room))}px`;
    tip.style.top = `${clientY - tip.offsetHeight - 12}px`;
  };
  addEventListener("pointermove", follow);
  addEventListener("pointerdown", follow);
  addEventListener("scroll", () => (tip.hidden = true));
}

function fold(block) {
  const rows = [...block.querySelectorAll("tbody tr")];
  const shown = Number(block.dataset.shown);
  if (rows.length <= shown + 4) return;
  rows.slice(shown).forEach((row) => row.classList.toggle("extra", !row.classList.contains("marked")));
  const button = Object.assign(element("button", "", "more"), { type: "button" });
  button.onclick = () => {
    const folded = block.classList.toggle("folded");
    button.textContent = folded ? `Show all ${rows.length.toLocaleString("en")} rows` : "Show fewer rows";
    button.setAttribute("aria-expanded", !folded);
  };
  button.onclick();
  block.querySelector(".scroll").after(button);
}

addTips();
document.querySelectorAll("figure.table").forEach(fold);
