import { sum } from "./figures.js";

/** Reads the routers' metrics once. Returns the function that adds up, over them all, the series that match. */
export async function scrape(routers: readonly { readonly url: string }[]): Promise<(series: RegExp) => number> {
  const pages = await Promise.all(routers.map(async ({ url }) => (await fetch(`${url}/metrics`)).text()));
  const lines = pages.flatMap((page) => page.split("\n"));
  return (series) => sum(lines.filter((line) => series.test(line)).map((line) => Number(line.split(" ").at(-1))));
}
