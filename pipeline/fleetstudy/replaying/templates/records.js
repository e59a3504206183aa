// The packed records, and what they say of any moment. Times are tenths of a second.
"use strict";

const SECOND = 10, MINUTE = 600;

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  const values = new Int32Array(await new Response(stream).arrayBuffer());
  for (let row = 1; row < values.length; row++) values[row] += values[row - 1];
  return values;
}

/** The first row from `low` up to `high` whose value is above the given one. */
function firstAbove(values, value, low = 0, high = values.length) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

const rowsOf = (column) => [...column.keys()];

class Records {
  static async read(scene) {
    for (const columns of Object.values(scene.tables)) {
      for (const name in columns) columns[name] = await unpack(columns[name]);
    }
    return new Records(scene);
  }

  constructor(scene) {
    Object.assign(this, scene);
    for (const table of [this.tables.tracks, this.tables.states]) {
      table.first = [0, ...this.vehicles.map((_, vehicle) => firstAbove(table.vehicle, vehicle))];
    }
  }

  place(node) {
    return [this.tables.nodes.x[node], this.tables.nodes.y[node]];
  }

  /** A vehicle's last row at or before a time, or else its first. */
  rowAt({ first, time: times }, vehicle, time) {
    const [low, high] = [first[vehicle], first[vehicle + 1]];
    return Math.max(low, firstAbove(times, time, low, high) - 1);
  }

  position(vehicle, time) {
    const { tracks } = this.tables;
    const row = this.rowAt(tracks, vehicle, time);
    const [x, y] = this.place(tracks.node[row]);
    if (row + 1 === tracks.first[vehicle + 1] || time <= tracks.time[row]) return [x, y];
    const [nextX, nextY] = this.place(tracks.node[row + 1]);
    const share = (time - tracks.time[row]) / (tracks.time[row + 1] - tracks.time[row]);
    return [x + share * (nextX - x), y + share * (nextY - y)];
  }

  /** The points that a vehicle passes between two times. */
  path(vehicle, start, end) {
    const { tracks } = this.tables;
    const [first, last] = [start, end].map((time) => this.rowAt(tracks, vehicle, time));
    const nodes = Array.from(tracks.node.subarray(first + 1, last + 1), (node) => this.place(node));
    return [this.position(vehicle, start), ...nodes, this.position(vehicle, end)];
  }

  fleetAt(time) {
    const { states } = this.tables;
    return this.vehicles.map((_, vehicle) => {
      const row = this.rowAt(states, vehicle, time);
      const position = this.position(vehicle, time);
      return { vehicle, position, state: states.state[row], onboard: states.onboard[row] };
    });
  }

  fate(rider) {
    return this.outcomes[this.tables.riders.outcome[rider]].fate;
  }

  requestName(rider) {
    return `request ${this.sourceIds[rider] || this.tables.riders.id[rider]}`;
  }

  /** Who waits, has just boarded or is unserved, and the totals of the span's requests so far. */
  ridersAt(time, recently) {
    const { request, settled, party, arriveBy } = this.tables.riders;
    const shown = { waiting: [], boarding: [], unserved: [] };
    const totals = { requests: 0, picked: 0, refused: 0, left: 0, waiting: 0, waits: 0, waited: 0 };
    for (let rider = 0; rider < request.length && request[rider] <= time; rider++) {
      const counts = this.start <= request[rider] && request[rider] < this.end;
      const fate = this.fate(rider);
      totals.requests += counts;
      if (settled[rider] > time) {
        if (arriveBy[rider]) continue; // asked for no pick-up time, so does not wait for one
        shown.waiting.push(rider);
        totals.waiting += party[rider];
        continue;
      }
      totals[fate] += counts;
      if (fate !== "picked") shown.unserved.push(rider);
      else if (time - settled[rider] < recently) shown.boarding.push(rider);
      if (fate === "picked" && counts && !arriveBy[rider]) {
        totals.waits += 1;
        totals.waited += settled[rider] - request[rider];
      }
    }
    return { ...shown, totals };
  }

  /** Each charging site, with the vehicles that have a plug there and those that queue. */
  sitesAt(time) {
    const { sites, sessions } = this.tables;
    const all = this.siteNames.map((name, site) => (
      { name, position: this.place(sites.node[site]), plugs: sites.plugs[site], charging: [], queueing: [] }
    ));
    sessions.site.forEach((site, row) => {
      if (time < sessions.arrive[row] || time >= sessions.end[row]) return;
      all[site][time < sessions.start[row] ? "queueing" : "charging"].push(sessions.vehicle[row]);
    });
    return all;
  }

  kmAt(time) {
    const { metres } = this.tables.driven;
    const steps = (time - this.start) / this.drivenStep;
    const [before, after] = [metres[Math.floor(steps)], metres[Math.ceil(steps)]];
    return (before + (steps % 1) * (after - before)) / 1000;
  }

  /** A vehicle's stops, breaks and sessions in order, each with the time from which it was `known`. */
  stopsOf(vehicle) {
    const { riders, breaks, sites, sessions } = this.tables;
    const own = (table) => rowsOf(table.vehicle).filter((row) => table.vehicle[row] === vehicle);
    const stops = own(riders).flatMap((rider) => [
      { kind: "pickup", rider, time: riders.settled[rider], node: riders.from[rider] },
      { kind: "dropoff", rider, time: riders.dropoff[rider], node: riders.to[rider] },
    ]);
    for (const stop of stops) stop.known = riders.assigned[stop.rider];
    const last = Math.max(this.end, ...stops.map((stop) => stop.time));
    for (const row of own(breaks).filter((row) => breaks.start[row] <= last)) {
      const [time, until, node] = [breaks.start[row], breaks.end[row], breaks.node[row]];
      stops.push({ kind: "break", time, until, node, known: -Infinity });
    }
    for (const row of own(sessions).filter((row) => sessions.arrive[row] <= last)) {
      const [time, until, site] = [sessions.arrive[row], sessions.end[row], sessions.site[row]];
      const kind = until > sessions.start[row] ? "charge" : "queue";
      stops.push({ kind, time, until, site, node: sites.node[site], known: -Infinity });
    }
    return stops.sort((a, b) => a.time - b.time || (b.kind === "dropoff") - (a.kind === "dropoff"));
  }
}
