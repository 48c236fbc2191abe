// Conveniences only: booking, cancelling and rating all work without them.
const KEPT_MS = 12 * 3600 * 1000;

function keepTotal(form) {
  const { seats, departure } = form.elements;
  const show = () => {
    const { fare, label } = departure.selectedOptions[0].dataset;
    const { pattern } = form.dataset;
    const digits = pattern.split(".")[1]?.length ?? 0;
    const total = (fare * seats.value).toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
    document.getElementById("total").textContent = pattern.replace(/0(\.0+)?/, () => total);
    document.getElementById("fare").textContent = label;
  };
  for (const button of form.querySelectorAll("[data-step]")) {
    button.hidden = false;
    button.addEventListener("click", () => {
      seats.stepUp(Number(button.dataset.step));
      show();
    });
  }
  form.addEventListener("input", show);
  addEventListener("pageshow", show);
}

// With no account, this browser is the only place that knows the way back to a ticket.
function rememberTickets() {
  const shown = document.querySelector("[data-ticket]");
  const list = document.getElementById("my-tickets");
  let kept = JSON.parse(localStorage.tickets ?? "[]").filter(({ until }) => until > Date.now());
  if (shown) {
    const { ticket: label, departure } = shown.dataset;
    const until = Math.max(Date.now(), Date.parse(departure)) + KEPT_MS;
    kept = kept.filter(({ path }) => path !== location.pathname);
    if (label) kept.unshift({ path: location.pathname, label, until });
  }
  localStorage.tickets = JSON.stringify(kept.slice(0, 3));
  for (const { path, label } of list ? kept : []) {
    list.append(Object.assign(document.createElement("a"), { className: "button", href: path, textContent: label }));
    list.hidden = false;
  }
}

const form = document.getElementById("booking");
if (form) keepTotal(form);
try {
  rememberTickets();
} catch {
  // Private browsing may refuse storage; the ticket's link still works.
}
