import { byId, setText } from "./dom.js";

const KEY = "mppi-token";
const WRONG =
  "The station refused that token. Each run makes a new one and prints it, unless MPPI_STATION_TOKEN is set.";

/** The tab's token. One in the address moves out of it, and so stays out of bookmarks and screenshots. */
export function currentToken(): string {
  const given = /[#?&]token=([^&#]+)/.exec(location.href)?.[1];
  if (given !== undefined) {
    // URLSearchParams decodes without ever throwing, but would read a plus sign as a space.
    sessionStorage.setItem(KEY, new URLSearchParams(`t=${given.replaceAll("+", "%2B")}`).get("t") ?? "");
    history.replaceState(null, "", location.pathname);
  }
  return sessionStorage.getItem(KEY) ?? "";
}

/** Says what the station made of a token, unless another has been entered since. */
export function showVerdict(token: string, isRefused: boolean): void {
  if (token === currentToken()) setText("login-result", isRefused && token !== "" ? WRONG : "");
}

export function offerLogin(): void {
  byId("login", HTMLFormElement).addEventListener("submit", (event) => {
    event.preventDefault();
    const input = byId("token", HTMLInputElement);
    sessionStorage.setItem(KEY, input.value.trim());
    input.value = "";
    setText("login-result", "Checking…");
  });
}
