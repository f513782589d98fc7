# The flags decide bits, so this file counts as a source of the kernel.

# Equal bits on every CPU: the compiler may fuse nothing by itself, and a root is an instruction.
exact = ['-ffp-contract=off', '-fno-fast-math', '-fno-math-errno']
cc = meson.get_compiler('c')
tuning = cc.get_id() == 'gcc' ? ['-fschedule-insns', '-fsched-pressure'] : []

# These follow CFLAGS and undo its choice of a CPU, so that one build serves all nodes of a cluster.
any_cpu = []
code_paths = {'baseline': []}
if host_machine.cpu_family() == 'x86_64'
  # -march leaves an extension that was asked for by name. Those for vectors all go with SSE3.
  any_cpu = ['-march=x86-64', '-mtune=generic', '-mfpmath=sse'] + cc.get_supported_arguments(
    '-mno-sse3', '-mno-popcnt', '-mno-lzcnt', '-mno-bmi', '-mno-bmi2', '-mno-tbm', '-mno-movbe',
    '-mno-sahf', '-mno-cx16', '-mno-adx', '-mno-prfchw', '-mno-gfni', '-mno-apxf',
  )
  code_paths += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mavx512dq', '-mfma']}
elif host_machine.cpu_family() == 'aarch64' and host_machine.system() == 'linux'
  any_cpu = ['-march=armv8-a']
endif
step_loops = []
foreach name, flags : code_paths
  step_loops += static_library(
    name,
    'episodes.c',
    c_args: exact + tuning + any_cpu + flags + ['-DADVANCE=advance_' + name],
    pic: true,
  )
endforeach

py.extension_module(
  '_core',
  ['_core.pyx', 'dispatch.c', source_digest],
  c_args: any_cpu,
  include_directories: root,
  link_with: step_loops,
  subdir: 'chemotaxis/kernel',
  install: true,
)
