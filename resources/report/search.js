// Returns a function that finds entries by what people type. An entry is an array that starts with its text.
function placeSearch(entries) {
  "use strict";
  const SHORT = new Map(Object.entries({
    street: "st", saint: "st", avenue: "ave", av: "ave", boulevard: "blvd", drive: "dr", road: "rd", lane: "ln",
    court: "ct", place: "pl", terrace: "ter", alley: "aly", circle: "cir", highway: "hwy", freeway: "fwy",
    parkway: "pkwy", plaza: "plz", square: "sq", mount: "mt", junior: "jr", north: "n", south: "s", east: "e", west: "w",
    first: "1st", second: "2nd", third: "3rd", fourth: "4th", fifth: "5th", sixth: "6th", seventh: "7th",
    eighth: "8th", ninth: "9th", tenth: "10th",
  }));
  const LONG = new Map(Array.from(SHORT, ([long, short]) => [short, long]).reverse());
  const JOINING = ["and", "at", "near"];
  const known = new Map();

  // Each word as written and in its short form, without case, accents or apostrophes.
  function words(text) {
    const plain = text.normalize("NFD").replace(/[\u0300-\u036f'’.]/g, "").toLowerCase();
    const all = plain.split(/[\s,;:&@#/()-]+/).filter((word) => word && !JOINING.includes(word));
    for (const word of all) {
      if (!known.has(word)) known.set(word, [word, SHORT.get(word) || word.replace(/^0+(?=\d+(st|nd|rd|th)$)/, "")]);
    }
    return all.map((word) => known.get(word));
  }

  // 0 for the same word, more for a worse fit, and Infinity for none. Only the last word may be unfinished.
  function misfit([typed, typedShort], [word, short], last) {
    if (typedShort === short || (/^\d+$/.test(typed) && short.replace(/(st|nd|rd|th)$/, "") === typed)) return 0;
    if (/^\d{4,}$/.test(typed) && word.includes(typed)) return 1; // a part of a tract's id
    const unfinished = word.startsWith(typed) || (LONG.get(short) || "").startsWith(typed);
    return last && unfinished ? 100 : Infinity;
  }

  // The first line names an entry. Of the rest only long numbers count, such as a tract's id.
  const named = entries.filter(([text]) => text).map((entry) => {
    const [name, ...rest] = entry[0].split("\n");
    return { entry, own: words(name), ids: words(rest.join(" ")).filter(([word]) => /^\d{4,}$/.test(word)) };
  });

  // Each of `wanted` is a typed word with the misfit of every known word that it may stand for.
  function score(wanted, { own, ids }) {
    let total = own.length, before = -1;
    for (const { fits, bound } of wanted) {
      const fitOf = (word) => (fits.has(word) ? fits.get(word) : Infinity);
      const best = bound ? fitOf(own[before + 1]) : Math.min(...own.map(fitOf), ...ids.map(fitOf));
      if (best === Infinity) return best;
      before = bound ? before + 1 : own.findIndex((word) => fitOf(word) === best);
      total += best;
    }
    return total;
  }

  function asWanted(typed, at, all) {
    const fits = Array.from(known.values(), (word) => [word, misfit(typed, word, at === all.length - 1)]);
    // A type at the end belongs to the name before it: 1st St is not the corner of 1st Ave and Lake St.
    const bound = at > 0 && at === all.length - 1 && ["street", "st", "avenue", "ave"].includes(typed[0]);
    return { fits: new Map(fits.filter(([, fit]) => fit < Infinity)), bound };
  }

  return function find(text) {
    const wanted = words(text).map(asWanted), seen = new Set();
    const scored = wanted.length ? named.map((one) => [score(wanted, one), one.entry]) : [];
    const matches = scored.filter(([total]) => total < Infinity).sort((one, other) => one[0] - other[0]);
    // The map knows no house numbers, so an address leads to its street.
    if (!matches.length && /^\s*\d+\s+\S/.test(text)) return find(text.replace(/^\s*\d+/, ""));
    return matches.map(([, entry]) => entry).filter(([name]) => !seen.has(name) && seen.add(name));
  };
}
