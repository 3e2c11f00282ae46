-- Excel's sandbox cannot start Python. It can run this script, which starts scxl and nothing else.
on StartPython(ticket)
	set interpreter to {interpreter}
	try
		do shell script "test -x " & quoted form of interpreter
	on error
		return "there is no " & interpreter
	end try
	-- With its output redirected and an ampersand, the command returns at once.
	do shell script quoted form of interpreter & " {arguments} job " & quoted form of ticket & " >/dev/null 2>&1 &"
	return "started"
end StartPython

-- The exit status of a Python that only loads what a job needs.
on LoadPython(unused)
	return do shell script quoted form of ({interpreter}) & " {arguments} load >/dev/null 2>&1; echo $?"
end LoadPython
