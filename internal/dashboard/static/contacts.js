"use strict";
// The contacts' pages work without this. It adds a box that ticks all rows, and carries a large action on by itself.

document.getElementById("go-on")?.click();

for (const bulk of document.querySelectorAll("#bulk")) {
  const form = bulk.closest("form");
  const all = document.getElementById("tick-all");
  const rows = [...form.querySelectorAll("[name=row]")];
  const remove = bulk.querySelector("[value=remove]");
  const question = remove.dataset.confirm;
  all.closest("label").hidden = false;

  const update = () => {
    const ticked = rows.filter((row) => row.checked).length;
    const everyone = form.elements.scope.value === "all";
    all.checked = ticked === rows.length;
    all.indeterminate = ticked > 0 && !all.checked;
    document.getElementById("ticked").textContent = `${ticked} ticked`;
    for (const button of bulk.querySelectorAll("button")) {
      button.disabled = (!everyone && ticked === 0) || (button.value === "enroll" && !form.elements.into.value);
    }
    // For all that match, the next page asks, with the number.
    remove.dataset.confirm = everyone ? "" : question;
  };
  form.addEventListener("change", ({ target }) => {
    if (target === all) rows.forEach((row) => (row.checked = all.checked));
    if (target.type === "checkbox") form.elements.scope.value = "ticked";
    update();
  });
  addEventListener("pageshow", update);
  update();
}
