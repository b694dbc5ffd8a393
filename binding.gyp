# The build for machines without CMake. It takes its sources and flags from the same script as CMakeLists.txt.
{
  'variables': {
    'ask': 'node scripts/build/ask.js',
    'has_cuda': '<!(node scripts/build/ask.js has-cuda)',
  },
  'target_defaults': {
    'cflags_cc!': ['-fno-exceptions', '-fno-rtti', '-std=gnu++20'],
    'cflags!': ['-fno-omit-frame-pointer'],
    'cflags_cc': ['-std=gnu++17', '-fPIC', '-fvisibility=hidden'],
  },
  'conditions': [
    ['target_arch == "x64"', {
      'targets': [
        {
          'target_name': 'avx512',
          'type': 'static_library',
          'sources': ['<!@(<(ask) simd-sources)'],
          'cflags_cc': ['<!@(<(ask) flags avx512)'],
        },
        {
          'target_name': 'avx2',
          'type': 'static_library',
          'sources': ['<!@(<(ask) simd-sources)'],
          'cflags_cc': ['<!@(<(ask) flags avx2)'],
        },
        {
          'target_name': 'sse2',
          'type': 'static_library',
          'sources': ['<!@(<(ask) simd-sources)'],
          'cflags_cc': ['<!@(<(ask) flags sse2)'],
        },
      ],
    }, {
      'targets': [
        {
          'target_name': 'neon',
          'type': 'static_library',
          'sources': ['<!@(<(ask) simd-sources)'],
          'cflags_cc': ['<!@(<(ask) flags neon)'],
        },
      ],
    }],
  ],
  'targets': [
    {
      'target_name': 'mppi',
      'sources': ['<!@(<(ask) sources)'],
      'dependencies': ['<!@(<(ask) instruction-sets)'],
      'include_dirs': ['<!(<(ask) node-addon-api)'],
      'defines': [
        'NAPI_VERSION=8',
        'NAPI_CPP_EXCEPTIONS',
        'NODE_ADDON_API_CPP_EXCEPTIONS_ALL',
        'NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS',
      ],
      'cflags_cc': ['<!@(<(ask) flags)'],
      'libraries': ['-ldl'],
      'conditions': [
        ['has_cuda == 1', {
          'defines': ['MPPI_WITH_CUDA'],
          'sources': ['<!@(<(ask) cuda-sources)'],
          'libraries': ['<!@(<(ask) cuda-link-flags)'],
          'rules': [
            {
              'rule_name': 'nvcc',
              'extension': 'cu',
              'inputs': ['<!@(<(ask) headers)'],
              'outputs': ['<(INTERMEDIATE_DIR)/<(RULE_INPUT_ROOT).cu.o'],
              'action': ['node', 'scripts/build/nvcc.js', '<(RULE_INPUT_PATH)', '<@(_outputs)'],
              'process_outputs_as_sources': 1,
            },
          ],
        }],
      ],
    },
  ],
}
