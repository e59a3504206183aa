// The words and figures beside the map. Users' text goes in as text, never as markup.
"use strict";

const STOP_LETTERS = "ABCDEFGH"; // a plan shows this many stops

const byId = (id) => document.getElementById(id);
const whole = (value) => Math.round(value).toLocaleString("en");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const capital = (text) => text[0].toUpperCase() + text.slice(1);

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function clock(time, withSeconds = false) {
  return new Date(100 * time).toISOString().slice(11, withSeconds ? 19 : 16);
}

function stateInWords(records, { state, onboard }) {
  return onboard ? `${counted(onboard, "rider")} on board` : records.states[state].label;
}

function partyInWords(records, rider) {
  const { party, wheelchairs } = records.tables.riders;
  const chairs = wheelchairs[rider] ? `, ${counted(wheelchairs[rider], "wheelchair")}` : "";
  return counted(party[rider], "rider") + chairs;
}

function riderInWords(records, rider, isUnserved) {
  const { request, outcome } = records.tables.riders;
  const lines = [capital(records.requestName(rider)), `${partyInWords(records, rider)}, for ${clock(request[rider])}`];
  return [...lines, isUnserved ? records.outcomes[outcome[rider]].label : "Waiting"].join("\n");
}

function siteInWords({ plugs, charging, queueing }) {
  const queue = queueing.length ? `, ${whole(queueing.length)} queueing` : "";
  return `${whole(charging.length)} of ${counted(plugs, "plug")} in use${queue}`;
}

function stopInWords(records, { kind, rider, site, until }) {
  if (kind === "break") return [`Break until ${clock(until)}`];
  if (site !== undefined) return [`${capital(kind)} at ${records.siteNames[site]} until ${clock(until)}`];
  const verb = kind === "pickup" ? "Pick up" : "Drop off";
  return [`${verb} ${partyInWords(records, rider)} `, element("small", "", records.requestName(rider))];
}

class Panel {
  constructor(records) {
    this.records = records;
    const occurring = new Set(records.tables.states.state);
    this.states = records.states.map(({ label, colour }, state) => {
      const [dot, count, bar] = [element("i", "dot"), element("b", ""), element("i", "")];
      dot.style.background = bar.style.background = colour ?? "none";
      dot.classList.toggle("absent", !colour);
      if (occurring.has(state)) byId("states").append(element("li", "", dot, element("span", "", label), count));
      byId("mix").append(bar);
      return { count, bar };
    });
    const { riders, depots, stops } = records.tables;
    byId("left").parentNode.hidden = !rowsOf(riders.id).some((rider) => records.fate(rider) === "left");
    byId("arrive-by").hidden = !riders.arriveBy.includes(1);
    byId("depot-key").hidden = !depots.node.length;
    byId("stop-key").hidden = !stops.node.length;
    byId("chargers").hidden = !records.siteNames.length;
    this.sites = records.siteNames.map((name) => {
      const use = element("b", "");
      byId("sites").append(element("li", "", element("span", "", name), use));
      return use;
    });
    records.vehicles.forEach(({ name }, vehicle) => byId("vehicle").append(new Option(name, vehicle)));
    byId("since").textContent = `Since ${clock(records.start)}`;
    byId("first").textContent = clock(records.start);
    byId("last").textContent = clock(records.end).replace("00:00", "24:00");
    this.drawDemand();
  }

  /** Bars of requests behind the slider, with the unserved on top. */
  drawDemand() {
    const { start, end, tables: { riders } } = this.records;
    const minutes = (end - start) / MINUTE, most = Math.min(Math.max(riders.id.length / 4, 12), 100);
    const step = [1, 2, 5, 10, 15, 30].find((own) => minutes / own <= most) ?? 60;
    const bins = Array.from({ length: Math.ceil(minutes / step) }, () => [0, 0]);
    riders.request.forEach((time, rider) => {
      if (time < start || time >= end) return;
      bins[Math.floor((time - start) / MINUTE / step)][+(this.records.fate(rider) === "picked")] += 1;
    });
    const highest = Math.max(1, ...bins.map(([unserved, served]) => unserved + served));
    bins.forEach((counts, bin) => {
      const parts = counts.map((count) => Object.assign(element("i", ""), { style: `height: ${100 * count / highest}%` }));
      const bar = byId("demand").appendChild(element("span", "", ...parts));
      bar.style.flexGrow = Math.min(step, minutes - bin * step);
    });
    byId("bin").textContent = step === 1 ? "minute" : `${step} minutes`;
  }

  draw({ time, fleet, riders: { totals }, sites, chosen, plan }) {
    const figures = {
      clock: clock(time, true),
      requests: whole(totals.requests),
      picked: whole(totals.picked),
      refused: whole(totals.refused),
      left: whole(totals.left),
      wait: totals.waits ? `${(totals.waited / totals.waits / MINUTE).toFixed(1)} min` : "–",
      km: whole(this.records.kmAt(time)),
      "waiting-now": whole(totals.waiting),
      "onboard-now": whole(fleet.reduce((sum, { onboard }) => sum + onboard, 0)),
    };
    for (const id in figures) byId(id).textContent = figures[id];
    this.states.forEach(({ count, bar }, state) => {
      const vehicles = fleet.filter((own) => own.state === state).length;
      count.textContent = whole(vehicles);
      bar.style.flexGrow = vehicles;
    });
    sites.forEach(({ plugs, charging, queueing }, site) => {
      const queue = queueing.length ? ` + ${whole(queueing.length)} queueing` : "";
      this.sites[site].textContent = `${whole(charging.length)} of ${whole(plugs)}${queue}`;
    });
    byId("plan").hidden = !chosen;
    if (chosen) this.drawPlan(chosen, plan, sites);
  }

  drawPlan(chosen, plan, sites) {
    const { records } = this;
    const { type, seats } = records.vehicles[chosen.vehicle];
    const site = sites.find(({ charging, queueing }) => [...charging, ...queueing].includes(chosen.vehicle));
    byId("about").textContent = [stateInWords(records, chosen), site?.name, type, counted(seats, "seat")].filter(Boolean).join(" · ");
    byId("no-stops").hidden = plan.length > 0;
    byId("stops").replaceChildren(...plan.map((stop, index) => {
      const words = stopInWords(records, stop);
      const mark = element("i", stop.kind, STOP_LETTERS[index]);
      return element("li", "", mark, element("time", "", clock(stop.time)), element("span", "", ...words));
    }));
  }
}
