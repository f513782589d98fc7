# The flags decide bits, so this file counts as a source of the kernel.

# Equal bits on every CPU: the compiler may fuse nothing by itself, and a root is an instruction.
exact = ['-ffp-contract=off', '-fno-fast-math', '-fno-math-errno']
tuning = meson.get_compiler('c').get_id() == 'gcc' ? ['-fschedule-insns', '-fsched-pressure'] : []

code_paths = {'baseline': []}
if host_machine.cpu_family() == 'x86_64'
  code_paths += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mavx512dq', '-mfma']}
endif
step_loops = []
foreach name, flags : code_paths
  step_loops += static_library(
    name,
    'episodes.c',
    c_args: exact + tuning + flags + ['-DADVANCE=advance_' + name],
    pic: true,
  )
endforeach

py.extension_module(
  '_core',
  ['_core.pyx', 'dispatch.c', source_digest],
  include_directories: root,
  link_with: step_loops,
  subdir: 'chemotaxis/model/kernel',
  install: true,
)
