// Shows the chosen scenario, or two side by side with their differences.
"use strict";

(() => {
  const [first, second] = ["first", "second"].map((id) => document.getElementById(id));
  if (!first) return;
  const scenarios = JSON.parse(document.getElementById("choices").textContent);
  const UNITS = {
    share: { factor: 100, digits: 1, suffix: " points" },
    seconds: { factor: 1, digits: 0, suffix: "\u00a0s" },
    cents: { factor: 1, digits: 2, suffix: "" },
    number: { factor: 1, digits: 0, suffix: "" },
  };

  const mayBeChance = (one, other) => Math.abs(other.value - one.value) < one.margin + other.margin;

  function difference(one, other) {
    if (!one || !other) return "-";
    if (one.value === other.value) return "none";
    const { factor, digits, suffix } = UNITS[one.unit];
    const change = factor * (other.value - one.value);
    const written = (value) => value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
    const isTiny = Math.abs(change) < 10 ** -digits / 2;
    const [sign, size] = [change > 0 ? "+" : "−", Math.abs(change)];
    const minutes = one.unit === "seconds" ? Math.floor(Math.round(size) / 60) : 0;
    const amount = minutes ? `${minutes}\u00a0min\u00a0${Math.round(size) % 60}` : written(size);
    const text = isTiny ? `under ${written(10 ** -digits)}` : sign + amount;
    return text + suffix + (mayBeChance(one, other) ? " *" : "");
  }

  function addRow(part, tag, texts) {
    const row = part.insertRow();
    for (const text of texts) row.appendChild(document.createElement(tag)).textContent = text;
    row.firstChild.className = "text";
  }

  function tabulate(chosen) {
    const table = document.getElementById("compared");
    const own = chosen.map((number) => scenarios[number].figures);
    const isPair = chosen.length === 2;
    table.replaceChildren();
    const names = chosen.map((number) => first.options[number].text);
    addRow(table.createTHead(), "th", ["", ...names, ...(isPair ? ["Difference"] : [])]);
    const body = table.createTBody();
    for (const name of new Set(own.flatMap(Object.keys))) {
      const figures = own.map((all) => all[name]);
      const texts = figures.map((figure) => figure?.text ?? "-");
      addRow(body, "td", [name, ...texts, ...(isPair ? [difference(...figures)] : [])]);
    }
  }

  function cautionsOn(one, other) {
    if (!other) return [`Simulated: ${one.period}.`];
    const unlike = Object.keys(one.conditions).filter((name) => one.conditions[name] !== other.conditions[name]);
    const shared = Object.keys(one.figures).filter((name) => name in other.figures);
    return [
      "The difference is the second less the first.",
      unlike.length && `The two differ in their conditions (${unlike.join(", ")}), so this does not show which fleet is better.`,
      Math.min(one.repeats, other.repeats) === 1 && "The margin of error of a scenario that was simulated once is not known, so small differences may be chance.",
      shared.some((name) => mayBeChance(one.figures[name], other.figures[name])) && "* Within the margins of error, so it may be chance.",
    ].filter(Boolean);
  }

  function show() {
    if (second.value === first.value) second.value = "";
    for (const option of second.options) option.disabled = option.value === first.value;
    const chosen = [first.value, second.value].filter(Boolean);
    document.getElementById("closer").classList.toggle("comparing", chosen.length === 2);
    for (const slot of document.querySelectorAll(".slot")) {
      for (const side of slot.children) {
        side.hidden = !chosen.includes(side.dataset.scenario);
        side.classList.toggle("second", side.dataset.scenario === second.value);
      }
      const [one, other] = chosen.map((number) => [...slot.children[number].querySelectorAll(".plot")]);
      one.forEach((plot, index) => (plot.dataset.beside = other?.[index]?.dataset.figure ?? ""));
      other?.forEach((plot, index) => (plot.dataset.beside = one[index]?.dataset.figure ?? ""));
    }
    tabulate(chosen);
    document.getElementById("comparison-note").textContent = cautionsOn(...chosen.map((number) => scenarios[number])).join(" ");
    charts.refresh();
  }

  first.form.addEventListener("change", show);
  show();
})();
