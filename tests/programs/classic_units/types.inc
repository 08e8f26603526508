type Count = integer;
type Float = double_real;
type Double = Float;
