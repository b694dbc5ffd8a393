/** Round the oval at this distance from its spine, at 4 m/s on the left and faster to the right. */
function ovalLine(radius) {
  const points = Array.from({ length: 200 }, (_, index) => {
    const angle = (2 * Math.PI * (index + 0.5)) / 200;
    return [7 * Math.sign(Math.cos(angle)) + radius * Math.cos(angle), radius * Math.sin(angle)];
  });
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y), speed: points.map(([x]) => 5 + x / 13) };
}

module.exports = { ovalLine };
