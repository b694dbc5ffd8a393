// Bilinear lookups, clamped to the border. Any position is safe to look up, NaN too.
#pragma once

#include "../core/abi.hpp"
#include "simd.hpp"

namespace mppi::MPPI_ISA {

MPPI_INLINE uint32_t toInteger(float x) { return static_cast<uint32_t>(static_cast<int32_t>(x)); }

MPPI_INLINE void gatherQuads(const MapView& map, uint32_t cell, float (&quad)[4]) {
  for (int i = 0; i < 4; ++i) quad[i] = map.values[cell + i / 2 * map.columns + i % 2];
}

MPPI_INLINE void gatherQuads(const MapView& map, Bits cell, Real (&quad)[4]) {
  reg::Floats a[4], b[4];
  reg::gatherQuads(map.values, map.columns, cell.a, a);
  reg::gatherQuads(map.values, map.columns, cell.b, b);
  MPPI_UNROLL
  for (int i = 0; i < 4; ++i) quad[i] = {a[i], b[i]};
}

template <class Number>
MPPI_INLINE Number sampleMap(const MapView& map, Number x, Number y) {
  using mppi::fromInteger;
  const float lastColumn = static_cast<float>(map.columns - 1), lastRow = static_cast<float>(map.rows - 1);
  const Number u = clamp(x * map.scaleX + map.offsetX, 0.0f, lastColumn);
  const Number v = clamp(y * map.scaleY + map.offsetY, 0.0f, lastRow);
  const auto column = toInteger(min(u, Number(lastColumn - 1)));
  const auto row = toInteger(min(v, Number(lastRow - 1)));
  Number quad[4];
  gatherQuads(map, row * static_cast<uint32_t>(map.columns) + column, quad);
  const Number across = u - fromInteger(column);
  const Number lower = (quad[1] - quad[0]) * across + quad[0];
  const Number upper = (quad[3] - quad[2]) * across + quad[2];
  return (upper - lower) * (v - fromInteger(row)) + lower;
}

}  // namespace mppi::MPPI_ISA
