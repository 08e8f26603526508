! input: steps = 40;
! The wavefront is cut into tiles, and the tiles of one diagonal run in parallel.
program seidel
  implicit none
  integer, parameter :: m = 2000, side = 100, last = (m - 3) / side
  double precision, allocatable :: u(:, :)
  double precision :: change, new
  character(len=80) :: line
  integer :: steps, n, diagonal, row, column, i, j
  read (*, '(a)') line
  read (line(index(line, '=') + 1:index(line, ';') - 1), *) steps
  allocate (u(m, m))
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
  do n = 1, steps
    change = 0
    do diagonal = 0, 2 * last
      !$omp parallel do private(column, i, j, new) reduction(max:change)
      do row = max(0, diagonal - last), min(diagonal, last)
        column = diagonal - row
        do i = 2 + row * side, min(1 + (row + 1) * side, m - 1)
          do j = 2 + column * side, min(1 + (column + 1) * side, m - 1)
            new = 0.25d0 * (u(j, i - 1) + u(j, i + 1) + u(j + 1, i) + u(j - 1, i))
            change = max(change, abs(new - u(j, i)))
            u(j, i) = new
          end do
        end do
      end do
    end do
    if (change < 1.0d-12) exit
  end do
  print '(a, e20.12)', 'total = ', sum(u)
end program
