// What is drawn on the map, as layers of deck.gl.
"use strict";

const WHITE = [255, 255, 255];
const rgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

/** The symbols that the legend defines, as one picture in which each is 64 pixels square. */
function symbolAtlas() {
  const shapes = [...document.querySelectorAll("symbol path")];
  const canvas = Object.assign(document.createElement("canvas"), { width: 64 * shapes.length, height: 64 });
  const pen = canvas.getContext("2d");
  const iconMapping = {};
  shapes.forEach((shape, number) => {
    pen.setTransform(4, 0, 0, 4, 64 * number, 0);
    pen.fill(new Path2D(shape.getAttribute("d")));
    iconMapping[shape.parentNode.id] = { x: 64 * number, y: 0, width: 64, height: 64, mask: true };
  });
  return { iconAtlas: canvas, iconMapping };
}

class Layers {
  constructor(records) {
    const { streets, depots, stops } = records.tables;
    this.records = records;
    this.atlas = symbolAtlas();
    this.ink = rgb(records.colours.ink);
    this.stateColours = records.states.map(({ colour }) => colour && rgb(colour));
    this.ground = [
      new deck.LineLayer({
        id: "streets",
        data: rowsOf(streets.a).sort((a, b) => streets.main[a] - streets.main[b]),
        getSourcePosition: (row) => records.place(streets.a[row]),
        getTargetPosition: (row) => records.place(streets.b[row]),
        getColor: (row) => (streets.main[row] ? [178, 187, 195] : [208, 214, 220]),
        getWidth: (row) => (streets.main[row] ? 1.8 : 1),
      }),
      ...[["stop", stops, 9, [125, 139, 151]], ["depot", depots, 30, this.ink]].map(
        ([name, { node }, getSize, getColor]) => this.symbols(name, [...node], {
          getSize, getColor, getPosition: (own) => records.place(own),
        }),
      ),
    ];
  }

  symbols(id, data, props) {
    return new deck.IconLayer({ id, data, ...this.atlas, getIcon: () => id, ...props });
  }

  labels(id, data, props) {
    const characterSet = `0123456789+${STOP_LETTERS}`;
    const font = { fontFamily: "system-ui, sans-serif", fontWeight: 700, characterSet };
    return new deck.TextLayer({ id, data, getSize: 12, ...font, ...props });
  }

  /** `radius` is a vehicle's, in pixels. */
  of(moment, radius) {
    const onDuty = moment.fleet.filter(({ state }) => this.stateColours[state]);
    const ifShown = (name, layers) => layers.map((layer) => layer.clone({ visible: byId(`show-${name}`).checked }));
    return [
      ...this.ground,
      ...ifShown("vehicles", [this.trails(onDuty, moment)]),
      ...ifShown("riders", this.riders(moment, radius)),
      ...ifShown("vehicles", this.vehicles(onDuty, radius, moment.chosen)),
      ...(moment.sites.length ? this.sites(moment.sites, radius) : []),
      ...(moment.chosen ? this.plan(moment, radius) : []),
    ];
  }

  trails(fleet, { time, recently, chosen }) {
    const [length, getWidth] = fleet.length > 100 ? [recently, 2] : [4 * recently, 3.5];
    const data = [];
    for (const { vehicle, state } of fleet) {
      const points = this.records.path(vehicle, time - length, time);
      for (let to = 1; to < points.length; to++) {
        const colour = [...this.stateColours[state], (230 * to) / points.length];
        data.push({ sourcePosition: points[to - 1], targetPosition: points[to], colour });
      }
    }
    const opacity = chosen ? 0.1 : 1;
    return new deck.LineLayer({ id: "trails", data, getWidth, opacity, getColor: (d) => d.colour });
  }

  riders({ riders, time, recently, chosen }, radius) {
    const { records } = this;
    const [wait, unserved] = [records.colours.wait, records.colours.unserved].map(rgb);
    const getPosition = (rider) => records.place(records.tables.riders.from[rider]);
    const age = (rider) => Math.min((time - records.tables.riders.settled[rider]) / recently, 1);
    const shared = { getPosition, pickable: true, opacity: chosen ? 0.15 : 1 };
    return [
      this.symbols("unserved", riders.unserved, {
        ...shared,
        getSize: (rider) => radius * (4 - 1.8 * age(rider)),
        getColor: (rider) => [...unserved, 255 - 125 * age(rider)],
      }),
      this.symbols("waiting", riders.waiting, { ...shared, getSize: 2.6 * radius, getColor: wait }),
      this.symbols("boarding", riders.boarding, {
        ...shared,
        pickable: false,
        getSize: (rider) => radius * (2.8 + 2.4 * age(rider)),
        getColor: (rider) => [...wait, 220 * (1 - age(rider))],
      }),
    ];
  }

  vehicles(fleet, radius, chosen) {
    const dots = new deck.ScatterplotLayer({
      id: "vehicles", data: fleet, pickable: true, stroked: true, opacity: chosen ? 0.15 : 1,
      radiusUnits: "pixels", getRadius: radius, getFillColor: (d) => this.stateColours[d.state],
      lineWidthUnits: "pixels", getLineWidth: Math.min(radius / 6, 1.2), getLineColor: this.ink,
    });
    const loaded = radius >= 7 && !chosen ? fleet.filter((d) => d.onboard) : [];
    return [dots, this.loads("loads", loaded)];
  }

  /** Above its place, where the vehicles at a site hide each other; so it counts them. */
  sites(sites, radius) {
    const getColor = rgb(this.records.colours.site);
    const count = ({ charging, queueing }) => `${charging.length}${queueing.length ? `+${queueing.length}` : ""}`;
    const getPixelOffset = [0, -radius - 10];
    return [
      this.symbols("site", sites, { pickable: true, getSize: 22, getColor, getPixelOffset }),
      this.labels("plugged", sites.filter((site) => count(site) !== "0"), {
        getText: count, getColor, getTextAnchor: "start", getPixelOffset: [13, -radius - 10],
        background: true, backgroundPadding: [2, 0],
      }),
    ];
  }

  loads(id, fleet) {
    const getColor = (d) => (d.onboard > 2 ? WHITE : this.ink);
    return this.labels(id, fleet, { getText: (d) => `${d.onboard}`, getColor });
  }

  plan({ chosen, plan, time }, radius) {
    const { records } = this;
    const stops = plan.map((stop, index) => ({ ...stop, index, position: records.place(stop.node) }));
    // A later stop at the same place would hide the one that matters now.
    const marks = stops.filter((stop) => stops.find((first) => first.node === stop.node) === stop);
    const path = records.path(chosen.vehicle, time, plan.at(-1)?.time ?? time);
    const pixels = { radiusUnits: "pixels", lineWidthUnits: "pixels", widthUnits: "pixels" };
    const ringed = { ...pixels, stroked: true, getLineColor: this.ink };
    const isPickup = (stop) => stop.kind === "pickup";
    return [
      new deck.PathLayer({
        id: "route", data: [{ path }], ...pixels, getWidth: 3.5, getColor: this.ink,
        jointRounded: true, capRounded: true,
      }),
      new deck.ScatterplotLayer({
        id: "plan", data: marks, ...ringed, getRadius: 9, getLineWidth: 1.2,
        getFillColor: (stop) => (isPickup(stop) ? rgb(records.colours.wait) : WHITE),
      }),
      this.labels("order", marks, {
        getText: (stop) => STOP_LETTERS[stop.index],
        getColor: (stop) => (isPickup(stop) ? WHITE : this.ink),
      }),
      new deck.ScatterplotLayer({
        id: "chosen", data: [chosen], ...ringed, getRadius: Math.max(radius + 2, 11),
        getLineWidth: 3, getFillColor: this.stateColours[chosen.state] ?? WHITE,
      }),
      this.loads("chosen load", chosen.onboard ? [chosen] : []),
    ];
  }
}
