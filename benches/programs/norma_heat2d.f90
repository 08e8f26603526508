! input: steps = 100;
program heat2d
  implicit none
  integer, parameter :: m = 2000
  double precision, allocatable :: u(:, :), v(:, :), spare(:, :)
  double precision :: change
  character(len=80) :: line
  integer :: steps, n, i, j
  read (*, '(a)') line
  read (line(index(line, '=') + 1:index(line, ';') - 1), *) steps
  allocate (u(m, m), v(m, m))
  !$omp parallel do private(j)
  do i = 1, m
    do j = 1, m
      u(j, i) = (i + 2 * j) / (3.0d0 * m)
    end do
  end do
  u(1, :) = 0.5d0
  u(m, :) = 0
  u(:, 1) = 1
  u(:, m) = 0
  v = u
  do n = 1, steps
    change = 0
    !$omp parallel do private(j) reduction(max:change)
    do i = 2, m - 1
      do j = 2, m - 1
        v(j, i) = u(j, i) + 0.2d0 * (u(j, i - 1) + u(j, i + 1) + u(j - 1, i) + u(j + 1, i) - 4 * u(j, i))
        change = max(change, abs(v(j, i) - u(j, i)))
      end do
    end do
    call move_alloc(u, spare)
    call move_alloc(v, u)
    call move_alloc(spare, v)
    if (change < 1.0d-12) exit
  end do
  print '(a, e20.12)', 'total = ', sum(u)
end program
