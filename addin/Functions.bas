Attribute VB_Name = "Functions"
' The worksheet functions. Each hands over to the function of the same name in scxl/excel/functions.py.
' Only SCXL_CHECK is volatile: the others would solve again after every edit.
Option Explicit

Public Function SCXL_PROFIT(Optional entity As Variant = "", Optional period As Variant = "") As Variant
    SCXL_PROFIT = Figure("scxl_profit", Array(Application.Caller, Plain(entity), Plain(period)))
End Function

Public Function SCXL_FLOW(from_site As Variant, to_site As Variant, item As Variant, Optional period As Variant = "") As Variant
    SCXL_FLOW = Figure("scxl_flow", Array(Application.Caller, Plain(from_site), Plain(to_site), Plain(item), Plain(period)))
End Function

Public Function SCXL_STOCK(site As Variant, item As Variant, Optional period As Variant = "") As Variant
    SCXL_STOCK = Figure("scxl_stock", Array(Application.Caller, Plain(site), Plain(item), Plain(period)))
End Function

Public Function SCXL_PRICE(seller As Variant, item As Variant, Optional scale_name As Variant = "", Optional period As Variant = "") As Variant
    SCXL_PRICE = Figure("scxl_price", Array(Application.Caller, Plain(seller), Plain(item), Plain(scale_name), Plain(period)))
End Function

Public Function SCXL_WHATIF(cell As Range, value As Variant) As Variant
    If IsDeferred(cell) Then
        SCXL_WHATIF = Shown(DeferredWhatIf(cell, Plain(value)))
    Else
        SCXL_WHATIF = Figure("scxl_whatif", Array(Application.Caller, cell, Plain(value)))
    End If
End Function

' It runs at every recalculation, so Python is asked only if a cell that it read last time has changed.
Public Function SCXL_CHECK() As Variant
    Dim book As Workbook, answer As Variant
    Application.Volatile
    IgnoreEsc
    On Error GoTo Failed
    Set book = Application.Caller.Worksheet.Parent
    answer = RecalledCheck(book)
    If IsEmpty(answer) Then
        LastReading = Empty
        answer = CallPython("scxl_check", Array(Application.Caller))
        KeepCheck book, answer
    End If
    SCXL_CHECK = answer
    Exit Function
Failed:
    SCXL_CHECK = CallFailure(Err.Number, Err.Description)
End Function

' Why the SCXL function in that cell gives an error value.
Public Function SCXL_WHY(cell As Range) As Variant
    SCXL_WHY = ""
    If IsError(cell.Cells(1, 1).Value) Then SCXL_WHY = ReasonFor(cell)
End Function

' Value2, because Value rounds a cell with a currency format to four decimals.
Private Function Plain(ByVal argument As Variant) As Variant
    If IsObject(argument) Then
        Plain = argument.Value2
    Else
        Plain = argument
    End If
End Function

Private Function Figure(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim answer As Variant
    IgnoreEsc
    On Error Resume Next
    answer = CallPython(functionName, arguments)
    If Err.Number <> 0 Then answer = CallFailure(Err.Number, Err.Description)
    On Error GoTo 0
    Figure = Shown(answer)
End Function

' A number or an error value, never a message, which SUM would pass over in silence. SCXL_WHY has the message.
Private Function Shown(ByVal answer As Variant) As Variant
    If VarType(answer) = vbDouble Then
        Shown = answer
    Else
        Shown = CVErr(IIf(Left$(answer, 7) = "#VALUE!", xlErrValue, xlErrNA))
        KeepReason Application.Caller, CStr(answer)
    End If
End Function

' A fault in Python comes with its traceback, whose last line says what it is.
Private Function CallFailure(ByVal number As Long, ByVal description As String) As String
    Dim lines As Variant
    If InStr(description, "Traceback") = 0 Then
        CallFailure = StartFailure(number, description)
    Else
        lines = Split(Trim$(Replace(Replace(description, vbCr, ""), vbLf, "  ")), "  ")
        CallFailure = "Python failed (" & lines(UBound(lines)) & "). " & SEE_DOCTOR
    End If
End Function
