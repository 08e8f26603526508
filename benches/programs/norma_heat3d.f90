program heat3d
  implicit none
  integer, parameter :: m = 160, steps = 100
  double precision, allocatable :: u(:, :, :), v(:, :, :), spare(:, :, :)
  integer :: t, i, j, k
  allocate (u(m, m, m), v(m, m, m))
  !$omp parallel do private(j, k)
  do i = 1, m
    do j = 1, m
      do k = 1, m
        u(k, j, i) = (i + 2 * j + 3 * k) / (6.0d0 * m)
      end do
    end do
  end do
  do t = 1, steps
    ! Each buffer needs its faces cooled once.
    if (t <= 2) v = 0
    !$omp parallel do private(j, k)
    do i = 2, m - 1
      do j = 2, m - 1
        do k = 2, m - 1
          v(k, j, i) = u(k, j, i) + 0.125d0 * (u(k, j, i - 1) + u(k, j, i + 1) + u(k, j - 1, i) + u(k, j + 1, i) &
                                               + u(k - 1, j, i) + u(k + 1, j, i) - 6 * u(k, j, i))
        end do
      end do
    end do
    call move_alloc(u, spare)
    call move_alloc(v, u)
    call move_alloc(spare, v)
  end do
  print '(a, e20.12)', 'total = ', sum(u)
end program
