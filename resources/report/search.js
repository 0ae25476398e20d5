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

  // Each word as written and in its short form, without case, accents or apostrophes.
  function words(text) {
    const plain = text.normalize("NFD").replace(/[\u0300-\u036f'’.]/g, "").toLowerCase();
    const all = plain.split(/[\s,;:&@#/()-]+/).filter((word) => word && !JOINING.includes(word));
    return all.map((word) => [word, SHORT.get(word) || word.replace(/^0+(?=\d+(st|nd|rd|th)$)/, "")]);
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

  function score(wanted, { own, ids }) {
    const all = own.concat(ids);
    let total = own.length, before = -1;
    for (const [at, word] of wanted.entries()) {
      const fits = all.map((one) => misfit(word, one, at === wanted.length - 1));
      // A street's type belongs to the name before it: 1st St is not the corner of 1st Ave and Lake St.
      const bound = at > 0 && ["st", "ave", "blvd"].includes(word[1]);
      before = bound ? before + 1 : fits.indexOf(Math.min(...fits));
      total += before in fits ? fits[before] : Infinity;
      if (total === Infinity) break;
    }
    return total;
  }

  return function find(text) {
    const wanted = words(text), seen = new Set();
    const scored = wanted.length ? named.map((one) => [score(wanted, one), one.entry]) : [];
    const matches = scored.filter(([total]) => total < Infinity).sort((one, other) => one[0] - other[0]);
    // The map knows no house numbers, so an address leads to its street.
    if (!matches.length && /^\s*\d+\s+\S/.test(text)) return find(text.replace(/^\s*\d+/, ""));
    return matches.map(([, entry]) => entry).filter(([name]) => !seen.has(name) && seen.add(name));
  };
}
