	.text
main:
	ret
