! The same operations as the NORMA program, whole rows included, but in place.
program jordan
  implicit none
  integer, parameter :: n = 900
  double precision, allocatable :: a(:, :), pivot(:)
  double precision :: factor
  integer :: t, i, j
  allocate (a(n + 1, n), pivot(n + 1))
  do i = 1, n
    do j = 1, n + 1
      if (j == i) then
        a(j, i) = n
      else if (j < i) then
        a(j, i) = 1.0d0 / (i + j)
      else
        a(j, i) = 1.0d0 / (j - i)
      end if
    end do
  end do
  do t = 1, n
    pivot = a(:, t) / a(t, t)
    a(:, t) = pivot
    !$omp parallel do private(factor)
    do i = 1, n
      if (i /= t) then
        factor = a(t, i)
        a(:, i) = a(:, i) - factor * pivot
      end if
    end do
  end do
  print '(a, e20.12)', 'total = ', sum(a(n + 1, :))
end program
