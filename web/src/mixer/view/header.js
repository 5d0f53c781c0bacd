// What the song is, and where its stems come from.

export function showSong(panel, { title, artist, names, samplerate, channels, profile, kbps, method }) {
  const { byId } = panel;
  panel.showTitle(title);
  byId("artist").textContent = artist;
  const stems = names.length === 1 ? "1 stem" : `${names.length} stems`;
  byId("layout").textContent = `${stems} · ${samplerate / 1000} kHz ${channels === 1 ? "mono" : "stereo"}`;

  byId("source").classList.toggle("blind", method !== null);
  byId("source-kind").textContent = method ? `Blind method: ${method}` : `${profile} profile`;
  byId("source-detail").textContent = method ? "rough stems" : `${kbps.toFixed(1)} kbps`;
  byId("source").title = method
    ? "This song has no side information, so its stems are guessed from the mix."
    : "The bitrate of the side information, for all stems together.";
}
