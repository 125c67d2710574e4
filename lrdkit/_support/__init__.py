"""What every layer leans on: kernels, threads, the cache, transforms, files and validators."""
