// A stand-in for libcuda.so.1, for tests alone. It compiles the kernels' own
// source for the CPU and runs their thread blocks one after another.
//
// It is strict where a real driver is: it wants cuInit first, a context that is
// current on the calling thread, kernels that the PTX declares with the same
// parameters, and copies that stay inside an allocation. New memory is poisoned
// and ends at a guard page.

#include <cuda.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <map>
#include <mutex>
#include <string>
#include <type_traits>
#include <utility>

#include "block.h"
#include "kernels.cu"

struct CUctx_st { int references; };
struct CUmod_st { std::string ptx; };
struct CUfunc_st {
  size_t parameters;
  std::function<bool(void **)> accepts;
  std::function<void(void **)> call;
};

namespace {

constexpr size_t kMemoryBytes = 256 << 20;
constexpr unsigned kMaxBlockThreads = 1024;

std::mutex mutex;
bool initialised;
CUctx_st primary;
thread_local CUcontext current;
std::map<CUdeviceptr, size_t> allocations;
int modules;

bool allocated(CUdeviceptr start, size_t size) {
  auto next = allocations.upper_bound(start);
  return next != allocations.begin() && start + size <= std::prev(next)->first + std::prev(next)->second;
}

size_t whole_pages(size_t size) { return (size + getpagesize() - 1) / getpagesize() * getpagesize(); }

template <class... P, size_t... I>
CUfunc_st wrap(void (*kernel)(P...), std::index_sequence<I...>) {
  static_assert(((sizeof(P) == 8) && ...), "gorgonia.org/cu passes every argument as 8 bytes");
  return {sizeof...(P),
          [](void **a) { return ((!std::is_pointer_v<P> || allocated(*static_cast<CUdeviceptr *>(a[I]), 1)) && ...); },
          [kernel](void **a) { kernel(*static_cast<P *>(a[I])...); }};
}

template <class... P>
CUfunc_st wrap(void (*kernel)(P...)) {
  return wrap(kernel, std::index_sequence_for<P...>{});
}

std::map<std::string, CUfunc_st> kernels = {
    {"dense_forward", wrap(dense_forward)},
    {"dense_backward", wrap(dense_backward)},
    {"matching_forward", wrap(matching_forward)},
    {"matching_backward", wrap(matching_backward)},
};

}  // namespace

#define NEED_INIT                \
  std::lock_guard guard(mutex); \
  if (!initialised) return CUDA_ERROR_NOT_INITIALIZED

#define NEED_CONTEXT \
  NEED_INIT;         \
  if (current != &primary || primary.references == 0) return CUDA_ERROR_INVALID_CONTEXT

CUresult cuInit(unsigned) {
  std::lock_guard guard(mutex);
  const char *visible = getenv("CUDA_VISIBLE_DEVICES");
  initialised = !visible || visible[0] == '0';
  return initialised ? CUDA_SUCCESS : CUDA_ERROR_NO_DEVICE;
}

CUresult cuDriverGetVersion(int *version) {
  const char *pretend = getenv("STAND_IN_DRIVER_VERSION");
  *version = pretend ? atoi(pretend) : CUDA_VERSION;
  return CUDA_SUCCESS;
}

CUresult cuDeviceGetCount(int *count) {
  NEED_INIT;
  *count = 1;
  return CUDA_SUCCESS;
}

CUresult cuDeviceGet(CUdevice *device, int ordinal) {
  NEED_INIT;
  *device = ordinal;
  return ordinal == 0 ? CUDA_SUCCESS : CUDA_ERROR_INVALID_DEVICE;
}

CUresult cuDeviceGetName(char *name, int size, CUdevice) {
  NEED_INIT;
  snprintf(name, size, "stand-in driver on the CPU");
  return CUDA_SUCCESS;
}

CUresult cuDevicePrimaryCtxRetain(CUcontext *context, CUdevice) {
  NEED_INIT;
  primary.references++;
  *context = &primary;
  return CUDA_SUCCESS;
}

// Unlike a real driver, this one reports a leak when the last user leaves.
CUresult cuDevicePrimaryCtxRelease(CUdevice) {
  NEED_INIT;
  if (primary.references == 0) return CUDA_ERROR_INVALID_CONTEXT;
  bool leak = --primary.references == 0 && (modules > 0 || !allocations.empty());
  return leak ? CUDA_ERROR_ILLEGAL_STATE : CUDA_SUCCESS;
}

CUresult cuCtxSetCurrent(CUcontext context) {
  NEED_INIT;
  current = context;
  return CUDA_SUCCESS;
}

CUresult cuCtxSynchronize() {
  NEED_CONTEXT;
  return CUDA_SUCCESS;
}

CUresult cuModuleLoadData(CUmodule *module, const void *image) {
  NEED_CONTEXT;
  if (!strstr(static_cast<const char *>(image), "\n.target sm_")) return CUDA_ERROR_INVALID_PTX;
  *module = new CUmod_st{static_cast<const char *>(image)};
  modules++;
  return CUDA_SUCCESS;
}

CUresult cuModuleUnload(CUmodule module) {
  NEED_CONTEXT;
  delete module;
  modules--;
  return CUDA_SUCCESS;
}

CUresult cuModuleGetFunction(CUfunction *function, CUmodule module, const char *name) {
  NEED_CONTEXT;
  auto declares = [&](const std::string &text) { return module->ptx.find(text) != std::string::npos; };
  auto kernel = kernels.find(name);
  if (kernel == kernels.end() || !declares(".entry " + kernel->first + "(")) return CUDA_ERROR_NOT_FOUND;
  std::string last = kernel->first + "_param_" + std::to_string(kernel->second.parameters - 1);
  if (!declares(last + "\n)")) return CUDA_ERROR_INVALID_PTX;
  *function = &kernel->second;
  return CUDA_SUCCESS;
}

CUresult cuMemAlloc(CUdeviceptr *pointer, size_t size) {
  NEED_CONTEXT;
  if (size == 0) return CUDA_ERROR_INVALID_VALUE;
  if (size > kMemoryBytes) return CUDA_ERROR_OUT_OF_MEMORY;
  size_t usable = whole_pages(size);
  void *start = mmap(nullptr, usable + getpagesize(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED || mprotect(start, usable, PROT_READ | PROT_WRITE) != 0) return CUDA_ERROR_OUT_OF_MEMORY;
  memset(start, kPoison, usable);
  *pointer = reinterpret_cast<CUdeviceptr>(start) + usable - size;
  allocations[*pointer] = size;
  return CUDA_SUCCESS;
}

CUresult cuMemFree(CUdeviceptr pointer) {
  NEED_CONTEXT;
  auto allocation = allocations.find(pointer);
  if (allocation == allocations.end()) return CUDA_ERROR_INVALID_VALUE;
  size_t size = allocation->second, usable = whole_pages(size);
  munmap(reinterpret_cast<void *>(pointer + size - usable), usable + getpagesize());
  allocations.erase(allocation);
  return CUDA_SUCCESS;
}

CUresult cuMemcpyHtoD(CUdeviceptr to, const void *from, size_t size) {
  NEED_CONTEXT;
  if (!allocated(to, size)) return CUDA_ERROR_INVALID_VALUE;
  memcpy(reinterpret_cast<void *>(to), from, size);
  return CUDA_SUCCESS;
}

CUresult cuMemcpyDtoH(void *to, CUdeviceptr from, size_t size) {
  NEED_CONTEXT;
  if (!allocated(from, size)) return CUDA_ERROR_INVALID_VALUE;
  memcpy(to, reinterpret_cast<void *>(from), size);
  // A faulty GPU, for a check to find.
  if (getenv("STAND_IN_WRONG")) {
    for (size_t i = 0; i < size / sizeof(double); i++) static_cast<double *>(to)[i] *= 1.001;
  }
  return CUDA_SUCCESS;
}

CUresult cuLaunchKernel(CUfunction kernel, unsigned grid_x, unsigned grid_y, unsigned grid_z, unsigned block_x,
                        unsigned block_y, unsigned block_z, unsigned shared, CUstream stream, void **arguments,
                        void **extra) {
  NEED_CONTEXT;
  if (grid_y * grid_z * block_y * block_z != 1 || stream || extra) return CUDA_ERROR_NOT_SUPPORTED;
  if (grid_x == 0 || block_x == 0 || block_x > kMaxBlockThreads || shared > kSharedBytes) return CUDA_ERROR_INVALID_VALUE;
  if (!kernel->accepts(arguments)) return CUDA_ERROR_ILLEGAL_ADDRESS;
  // Last block first, so that one which writes past its own results spoils its neighbour's.
  for (unsigned index = grid_x; index-- > 0;) {
    if (!block::run(index, block_x, shared, [&] { kernel->call(arguments); })) return CUDA_ERROR_LAUNCH_FAILED;
  }
  return CUDA_SUCCESS;
}
