// Philox4x32-10 (Salmon et al., 2011): random bits as a pure function of a counter and a key.
#pragma once

#include "scalar.hpp"

namespace mppi {

// Replaces the counter in `words` with its random bits. Bits is a uint32_t or a vector of them.
template <class Bits>
MPPI_INLINE void philox(Bits (&words)[4], uint32_t key0, uint32_t key1) {
  MPPI_UNROLL
  for (int round = 0; round < 10; ++round) {
    Bits high0, low0, high2, low2;
    multiplyWide(words[0], 0xD2511F53u, high0, low0);
    multiplyWide(words[2], 0xCD9E8D57u, high2, low2);
    words[0] = high2 ^ words[1] ^ key0;
    words[1] = low2;
    words[2] = high0 ^ words[3] ^ key1;
    words[3] = low0;
    key0 += 0x9E3779B9u;
    key1 += 0xBB67AE85u;
  }
}

}  // namespace mppi
