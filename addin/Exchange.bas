Attribute VB_Name = "Exchange"
' Python's way in. A call from outside Excel is slow, so each one carries many steps, as one text:
' a record for each step, with its name and arguments as fields. scxl/desktop/link.py is the other end.
'
' A fault is answered with Failure. Raised, it would put the VBA debugger's dialog in front of the user.
Option Explicit
Option Private Module

Public Const DONE As String = "done"
' The job's workbook is out of reach, so trying again is no use.
Public Const JOB_LOST As Long = 5100

Public Function Failure(ByVal reason As String) As String
    Failure = "#failed: " & reason
End Function

Public Function FieldMark() As String
    FieldMark = ChrW(31)
End Function

Private Function RecordMark() As String
    RecordMark = ChrW(30)
End Function

Public Function Escaped(ByVal plain As String) As String
    Escaped = Replace(Replace(Replace(plain, ChrW(27), ChrW(27) & "e"), ChrW(30), ChrW(27) & "r"), ChrW(31), ChrW(27) & "f")
End Function

Private Function Unescaped(ByVal field As String) As String
    Unescaped = Replace(Replace(Replace(field, ChrW(27) & "f", ChrW(31)), ChrW(27) & "r", ChrW(30)), ChrW(27) & "e", ChrW(27))
End Function

' Esc would break into the code, with Excel's settings half changed. Excel forgets this once it is idle,
' so every procedure that Excel or Python starts begins with it.
Public Sub IgnoreEsc()
    On Error Resume Next
    Application.EnableCancelKey = xlDisabled
End Sub

' DONE and a record for each step's answer. A step whose name begins with ? may fail, and the rest go on.
Public Function Perform(ByVal request As String) As String
    Dim records As Variant, answers() As String, i As Long
    IgnoreEsc
    On Error GoTo Failed
    records = Split(request, RecordMark())
    ReDim answers(0 To UBound(records) + 1)
    answers(0) = DONE
    For i = 0 To UBound(records)
        If Left$(records(i), 1) = "?" Then
            answers(i + 1) = Attempt(Mid$(records(i), 2))
        Else
            answers(i + 1) = TakeStep(records(i))
        End If
    Next i
    Perform = Join(answers, RecordMark())
    RestoreScreen
    Exit Function
Failed:
    Perform = IIf(Err.Number = JOB_LOST, "#lost: " & Err.Description, Failure(Err.Description))
    RestoreScreen
End Function

' For macOS, where AppleScript may drop a text of more than 255 characters. The answer replaces the request.
Public Function PerformFile(ByVal path As String) As String
    Dim file As Integer, content() As Byte, message As String
    IgnoreEsc
    ' A cell can call any function, and must not be able to name a file for this one to replace.
    If Not (Right$(path, 8) = "/request" And InStr(path, "/scxl-") > 0) Then Exit Function
    On Error GoTo Failed
    file = FreeFile
    Open path For Binary Access Read As #file
    ReDim content(0 To LOF(file) - 1)
    Get #file, , content
    Close #file
    message = content
    message = Perform(message)
    content = message
    Kill path
    Open path For Binary Access Write As #file
    Put #file, , content
    Close #file
    PerformFile = DONE
    Exit Function
Failed:
    PerformFile = Failure(Err.Description)
    Close #file
End Function

Private Function Attempt(ByVal record As String) As String
    On Error GoTo Failed
    Attempt = TakeStep(record)
    Exit Function
Failed:
    Attempt = Failure(Escaped(Err.Description))
End Function

' Numbers are read with Val, which takes a decimal point in every country. A flag is "1" or empty.
Private Function TakeStep(ByVal record As String) As String
    Dim f As Variant, i As Long
    f = Split(record, FieldMark())
    If InStr(record, ChrW(27)) > 0 Then
        For i = 1 To UBound(f)
            f(i) = Unescaped(f(i))
        Next i
    End If
    Select Case f(0)
        Case "job": ConfirmJob f(1)
        Case "adopt": TakeStep = AdoptJob(f(1))
        Case "details": TakeStep = JobDetails(f(1))
        Case "settings": TakeStep = ExcelSettingsNow()
        Case "hold": HoldExcel Val(f(1)), f(2) = "1"
        Case "release": ReleaseExcel Val(f(1)), f(2) = "1"
        Case "save copy": JobBook.SaveCopyAs f(1)
        Case "status": Heartbeat f(1), f(2)
        Case "end": EndJob f(1), f(2), f(3)
        Case "show": ShowSheet f(1)
        Case "offer": Offer f(1), f(2)
        Case "hide input": TakeStep = ChangeVisibility(f(1), xlSheetVisible, xlSheetHidden)
        Case "show input": TakeStep = ChangeVisibility(f(1), xlSheetHidden, xlSheetVisible)

        Case "sheets": TakeStep = SheetNames(BookNamed(f(1)))
        Case "begin reading": BeginReading BookNamed(f(1))
        Case "read": TakeStep = ReadSheet(BookNamed(f(1)).Sheets(f(2)), Val(f(3)), Val(f(4)), f(5) = "1")
        Case "formats": TakeStep = NumberFormats(BookNamed(f(1)).Worksheets(f(2)).Range(f(3)))
        Case "keep reading": JobReading = LastReading
        Case "edited": TakeStep = IIf(HasChanged(JobBook, JobReading), "1", "")

        Case "state": TakeStep = SheetState(f(1))
        Case "prepare": PrepareSheet f(1), f(2)
        Case "hide": PutAway f(1)
        Case "unhiding": BringBack
        Case "mark old": MarkAsOld f(1), f(2), Val(f(3))
        Case "sheet": ChooseSheet f(1)
        Case "values": PutValues f(1), f, 2
        Case "formulas": PutFormulas f(1), f, 2
        Case "style": StyleCells f(1), f(2), Val(f(3)), f(4) = "1", f(5) = "1", f(6) = "1", Val(f(7)), Val(f(8)), _
            Val(f(9)), Val(f(10)), Val(f(11)), f(12) = "1", f(13) = "1", f(14) = "1"
        Case "merge": ChosenSheet.Range(f(1)).Merge
        Case "width": ChosenSheet.Range(f(1)).EntireColumn.ColumnWidth = Val(f(2))
        Case "height": ChosenSheet.Range(f(1)).EntireRow.RowHeight = Val(f(2))
        Case "filter": ChosenSheet.Range(f(1)).AutoFilter
        Case "view": SetView Val(f(1)), Val(f(2))
        Case "page": SetPage f(1) = "1", f(2) = "1", f(3), Val(f(4)), f(5), Val(f(6))
        Case "name": ChosenSheet.Names.Add Name:=f(1), RefersTo:=f(2), Visible:=False
        Case "tab": ColourTab ChosenSheet, Val(f(1))
        Case "chart": DrawChart ChosenSheet.Range(f(1)), f(2), f(3) = "1", f(4) = "1", f(5), Val(f(6)), f(7), f, 8
        Case "picture": PlacePicture ChosenSheet.Range(f(1)), f(2), Val(f(3)), f(4)

        Case "defer what-ifs": DeferWhatIfs
        Case "answer what-if": AnswerWhatIf f(1), f(2)
        Case "refresh functions": TakeStep = RefreshFunctions()

        Case "rehearse": TakeStep = Rehearse(f(1), f(2), f(3), f(4))
        Case Else: Err.Raise 5, "scxl", "The add-in has no step called " & f(0) & "."
    End Select
End Function

' With no name, the job's.
Private Function BookNamed(ByVal bookName As String) As Workbook
    If bookName = "" Then Set BookNamed = JobBook Else Set BookNamed = Workbooks(bookName)
End Function
