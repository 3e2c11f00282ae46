Attribute VB_Name = "Functions"
' The worksheet functions. Each hands over to the function of the same name in scxl/excel/functions.py.
' Only SCXL_CHECK is volatile: the others would solve again after every edit.
Option Explicit

Public Function SCXL_PROFIT(Optional entity As Variant = "") As Variant
    SCXL_PROFIT = Figure("scxl_profit", Array(Application.Caller, Plain(entity)))
End Function

Public Function SCXL_FLOW(from_site As Variant, to_site As Variant, item As Variant) As Variant
    SCXL_FLOW = Figure("scxl_flow", Array(Application.Caller, Plain(from_site), Plain(to_site), Plain(item)))
End Function

Public Function SCXL_PRICE(seller As Variant, item As Variant, Optional scale_name As Variant = "") As Variant
    SCXL_PRICE = Figure("scxl_price", Array(Application.Caller, Plain(seller), Plain(item), Plain(scale_name)))
End Function

Public Function SCXL_WHATIF(cell As Range, value As Variant) As Variant
    SCXL_WHATIF = Figure("scxl_whatif", Array(Application.Caller, cell, Plain(value)))
End Function

Public Function SCXL_CHECK() As Variant
    Application.Volatile
    On Error GoTo Failed
    SCXL_CHECK = CallPython("scxl_check", Array(Application.Caller))
    Exit Function
Failed:
    SCXL_CHECK = "Python did not answer. In a terminal, run: scxl doctor"
End Function

' Value2, because Value rounds a cell with a currency format to four decimals.
Private Function Plain(ByVal argument As Variant) As Variant
    If IsObject(argument) Then
        Plain = argument.Value2
    Else
        Plain = argument
    End If
End Function

' A number or an error value, never a message, which SUM would pass over in silence.
Private Function Figure(ByVal functionName As String, ByVal arguments As Variant) As Variant
    Dim answer As Variant
    Figure = CVErr(xlErrNA)
    On Error GoTo Failed
    answer = CallPython(functionName, arguments)
    If VarType(answer) = vbDouble Then
        Figure = answer
    ElseIf answer = "#VALUE!" Then
        Figure = CVErr(xlErrValue)
    End If
Failed:
End Function
