program caller
  use iso_c_binding
  implicit none
  type, bind(C) :: sisal_real
    integer(c_int) :: error
    real(c_double) :: value
  end type
  type, bind(C) :: sisal_array
    integer(c_int) :: dimensions
    type(c_ptr) :: lower, upper, elements
  end type
  interface
    type(sisal_real) function total(a) bind(C)
      import
      type(sisal_array), value :: a
    end function
  end interface
  integer(c_int64_t), target :: lower = 1, upper = 3
  type(sisal_real), target :: x(3) = [sisal_real(0, 1), sisal_real(0, 2), sisal_real(0, 3.5)]
  type(sisal_real) :: answer

  answer = total(sisal_array(1, c_loc(lower), c_loc(upper), c_loc(x)))
  print '(F3.1)', answer%value
end program
